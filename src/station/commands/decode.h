#pragma once

#include <atomic>

#include "bus/traffic/select.h"
#include "station/commands/observer.h"
#include "station/input/input_spec.h"
#include "station/output/output_spec.h"
#include "station/report/run_counts.h"

namespace rebus::commands {

struct DecodeRequest {
    input::InputSpec input;
    traffic::Selection selection;
    output::OutputSpec output;
};

// The messages as the vehicle's bus carried them. It fails as `run_input` does.
[[nodiscard]] report::RunResult run_decode(const DecodeRequest& request, Observer& observer,
                                           const std::atomic<bool>& stop);

}  // namespace rebus::commands
