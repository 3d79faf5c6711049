#pragma once

#include <atomic>
#include <cstdint>

#include "bus/traffic/select.h"
#include "station/input_spec.h"
#include "station/observer.h"
#include "station/output_spec.h"
#include "station/run_counts.h"

namespace rebus::station {

struct ReplayRequest {
    InputSpec input;
    traffic::Selection selection;
    OutputSpec output;
    std::uint64_t laps = 1;  // 0 for no end.
};

// The re-created bus: gaps rebuilt, dating messages added. It fails as `run_input` does.
[[nodiscard]] RunResult run_replay(const ReplayRequest& request, Observer& observer, const std::atomic<bool>& stop);

}  // namespace rebus::station
