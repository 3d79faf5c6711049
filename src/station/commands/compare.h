#pragma once

#include <array>
#include <atomic>
#include <cstdint>

#include "bus/comparison/settings.h"
#include "bus/traffic/select.h"
#include "station/commands/observer.h"
#include "station/input/input_spec.h"
#include "station/output/output_spec.h"
#include "station/report/comparison_report.h"

namespace rebus::commands {

struct CompareRequest {
    std::array<input::InputSpec, 2> inputs;
    traffic::Selection selection;
    output::OutputSpec output;
    std::vector<comparison::IgnoredWords> ignored;
    bool keeps_dating = false;
    bool only_overlap = false;
    std::uint64_t most_shown = 50;  // Differences, in text.
};

// Holds the two inputs against each other, and writes their differences. Throws Failure or UsageError.
[[nodiscard]] report::Comparison run_compare(const CompareRequest& request, Observer& observer,
                                             const std::atomic<bool>& stop);

}  // namespace rebus::commands
