#pragma once

#include <atomic>

#include "bus/traffic/select.h"
#include "station/commands/observer.h"
#include "station/input/input_spec.h"
#include "station/output/output_spec.h"
#include "station/report/run_counts.h"

namespace rebus::commands {

struct EventsRequest {
    input::InputSpec input;
    traffic::Selection selection;
    output::OutputSpec output;
};

// Decodes the input, and writes to the outputs a line for each episode. It fails as `run_input` does.
[[nodiscard]] report::RunResult run_events(const EventsRequest& request, Observer& observer,
                                           const std::atomic<bool>& stop);

}  // namespace rebus::commands
