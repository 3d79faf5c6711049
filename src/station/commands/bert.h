#pragma once

#include <atomic>
#include <optional>

#include "station/commands/observer.h"
#include "station/input/input_spec.h"
#include "station/io/destination.h"
#include "station/report/run_counts.h"

namespace rebus::commands {

struct BertRequest {
    input::InputSpec input;
    std::optional<io::Destination> report;
    unsigned pattern = 0;  // Its degree, or 0 for whichever is there.
};

// Counts the wrong bits in the test pattern that the input holds. Throws Failure or UsageError.
[[nodiscard]] report::RunResult run_bert(const BertRequest& request, Observer& observer, const std::atomic<bool>& stop);

}  // namespace rebus::commands
