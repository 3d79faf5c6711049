#pragma once

#include <atomic>

#include "base/time.h"
#include "bus/traffic/select.h"
#include "station/commands/observer.h"
#include "station/commands/statistics_settings.h"
#include "station/input/input_spec.h"
#include "station/output/output_spec.h"
#include "station/report/run_counts.h"

namespace rebus::commands {

struct StatsRequest {
    input::InputSpec input;
    traffic::Selection selection;
    output::OutputSpec output;
    Ticks load_window = default_load_window;
};

// Decodes the input, and writes its statistics to the outputs as text, JSON or HTML. It fails as `run_input` does.
[[nodiscard]] report::RunResult run_stats(const StatsRequest& request, Observer& observer,
                                          const std::atomic<bool>& stop);

}  // namespace rebus::commands
