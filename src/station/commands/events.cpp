#include "station/commands/events.h"

#include <utility>

#include "base/text.h"
#include "station/commands/input_run.h"

namespace rebus::commands {

report::RunResult run_events(const EventsRequest& request, Observer& observer, const std::atomic<bool>& stop) {
    output::OutputSpec output = request.output;
    output.events = std::exchange(output.destinations, {});
    report::RunResult result = run_input(request.input, {.selection = request.selection}, output, observer, stop);
    const output::DeliveryCounts& delivered = result.counts.delivery;
    if (delivered.events == 0U && !has_failure(result.diagnostics)) {
        observer.tell("no events in " + (delivered.has_messages ? counted(delivered.traffic.messages, "message")
                                                                : counted(result.counts.link.frame_count(), "frame")));
    }
    return result;
}

}  // namespace rebus::commands
