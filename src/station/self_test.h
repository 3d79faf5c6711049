#pragma once

#include <atomic>
#include <cstdint>

#include "station/observer.h"
#include "station/output_spec.h"
#include "station/run_counts.h"

namespace rebus::station {

struct SelfTestRequest {
    OutputSpec output;
    std::uint64_t laps = 1;  // 0 for no end.
};

// A fixed pattern of messages, for bringing up a transmitter. It fails as `run_input` does.
[[nodiscard]] RunResult run_self_test(const SelfTestRequest& request, Observer& observer,
                                      const std::atomic<bool>& stop);

}  // namespace rebus::station
