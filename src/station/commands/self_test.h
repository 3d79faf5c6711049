#pragma once

#include <atomic>
#include <cstdint>

#include "station/commands/observer.h"
#include "station/output/output_spec.h"
#include "station/report/run_counts.h"

namespace rebus::commands {

struct SelfTestRequest {
    output::OutputSpec output;
    std::uint64_t laps = 1;  // 0 for no end.
};

// A fixed pattern of messages, for bringing up a transmitter. It fails as `run_input` does.
[[nodiscard]] report::RunResult run_self_test(const SelfTestRequest& request, Observer& observer,
                                              const std::atomic<bool>& stop);

}  // namespace rebus::commands
