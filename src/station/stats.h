#pragma once

#include <atomic>

#include "base/time.h"
#include "bus/traffic/select.h"
#include "station/input_spec.h"
#include "station/observer.h"
#include "station/output_spec.h"
#include "station/run_counts.h"
#include "station/statistics_settings.h"

namespace rebus::station {

struct StatsRequest {
    InputSpec input;
    traffic::Selection selection;
    OutputSpec output;
    Ticks load_window = default_load_window;
};

// Decodes the input, and writes its statistics to the outputs as text or JSON. It fails as `run_input` does.
[[nodiscard]] RunResult run_stats(const StatsRequest& request, Observer& observer, const std::atomic<bool>& stop);

}  // namespace rebus::station
