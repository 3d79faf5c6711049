#include "station/commands/replay.h"

#include "station/commands/input_run.h"
#include "station/output/delivery.h"
#include "station/output/open_outputs.h"

namespace rebus::commands {

report::RunResult run_replay(const ReplayRequest& request, Observer& observer, const std::atomic<bool>& stop) {
    output::Processing processing{.selection = request.selection,
                                  .laps = request.laps,
                                  .rebuilds_gaps = true,
                                  .may_transmit = true,
                                  .rules = request.rules};
    output::check_outputs_carry(request.rules, request.output);
    processing.selection.dating = false;  // Those of an earlier replay would be there twice.
    return run_input(request.input, processing, request.output, observer, stop);
}

}  // namespace rebus::commands
