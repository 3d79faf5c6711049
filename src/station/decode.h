#pragma once

#include <atomic>

#include "bus/traffic/select.h"
#include "station/input_spec.h"
#include "station/observer.h"
#include "station/output_spec.h"
#include "station/run_counts.h"

namespace rebus::station {

struct DecodeRequest {
    InputSpec input;
    traffic::Selection selection;
    OutputSpec output;
};

// The messages as the vehicle's bus carried them. It fails as `run_input` does.
[[nodiscard]] RunResult run_decode(const DecodeRequest& request, Observer& observer, const std::atomic<bool>& stop);

}  // namespace rebus::station
