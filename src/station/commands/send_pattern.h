#pragma once

#include <atomic>

#include "station/commands/encode.h"
#include "station/commands/observer.h"
#include "station/report/run_counts.h"

namespace rebus::commands {

// For `encode --pattern`: writes the pattern in place of frames. Throws Failure or UsageError.
[[nodiscard]] report::RunResult send_pattern(const EncodeRequest& request, Observer& observer,
                                             const std::atomic<bool>& stop);

}  // namespace rebus::commands
