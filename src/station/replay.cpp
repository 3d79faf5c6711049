#include "station/replay.h"

#include "station/delivery.h"
#include "station/input_run.h"

namespace rebus::station {

RunResult run_replay(const ReplayRequest& request, Observer& observer, const std::atomic<bool>& stop) {
    Processing processing{
        .selection = request.selection, .laps = request.laps, .rebuilds_gaps = true, .may_transmit = true};
    processing.selection.dating = false;  // Those of an earlier replay would be there twice.
    return run_input(request.input, processing, request.output, observer, stop);
}

}  // namespace rebus::station
