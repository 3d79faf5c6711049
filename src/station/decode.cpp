#include "station/decode.h"

#include "station/input_run.h"

namespace rebus::station {

RunResult run_decode(const DecodeRequest& request, Observer& observer, const std::atomic<bool>& stop) {
    return run_input(request.input, {.selection = request.selection}, request.output, observer, stop);
}

}  // namespace rebus::station
