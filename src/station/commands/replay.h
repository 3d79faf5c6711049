#pragma once

#include <atomic>
#include <cstdint>
#include <vector>

#include "bus/replay/rule.h"
#include "bus/traffic/select.h"
#include "station/commands/observer.h"
#include "station/input/input_spec.h"
#include "station/output/output_spec.h"
#include "station/report/run_counts.h"

namespace rebus::commands {

struct ReplayRequest {
    input::InputSpec input;
    traffic::Selection selection;
    output::OutputSpec output;
    std::uint64_t laps = 1;  // 0 for no end.
    std::vector<replay::Rule> rules;
};

// The re-created bus: gaps rebuilt, dating messages added. It fails as `run_input` does.
[[nodiscard]] report::RunResult run_replay(const ReplayRequest& request, Observer& observer,
                                           const std::atomic<bool>& stop);

}  // namespace rebus::commands
