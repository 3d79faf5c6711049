#pragma once

#include <atomic>

#include "station/encode.h"
#include "station/observer.h"
#include "station/run_counts.h"

namespace rebus::station {

// For `encode --pattern`: writes the pattern in place of frames. Throws Failure or UsageError.
[[nodiscard]] RunResult send_pattern(const EncodeRequest& request, Observer& observer, const std::atomic<bool>& stop);

}  // namespace rebus::station
