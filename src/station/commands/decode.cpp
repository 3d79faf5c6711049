#include "station/commands/decode.h"

#include "station/commands/input_run.h"

namespace rebus::commands {

report::RunResult run_decode(const DecodeRequest& request, Observer& observer, const std::atomic<bool>& stop) {
    return run_input(request.input, {.selection = request.selection}, request.output, observer, stop);
}

}  // namespace rebus::commands
