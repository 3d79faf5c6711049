#pragma once

#include <atomic>

#include "station/job.h"
#include "station/outcome.h"
#include "station/run.h"

// The bit error test. Each throws Failure or UsageError.
namespace rebus::station {

// Writes the job's pattern in place of frames.
[[nodiscard]] Outcome send_pattern(Job job, Observer& observer, const std::atomic<bool>& stop);
// Counts the wrong bits in the pattern that the input holds.
[[nodiscard]] Outcome test_bits(Job job, Observer& observer, const std::atomic<bool>& stop);

}  // namespace rebus::station
