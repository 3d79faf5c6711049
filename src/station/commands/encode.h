#pragma once

#include <atomic>

#include "bus/synth/flight.h"
#include "bus/traffic/select.h"
#include "station/commands/observer.h"
#include "station/encode/impairments.h"
#include "station/input/input_spec.h"
#include "station/output/output_spec.h"
#include "station/report/run_counts.h"

namespace rebus::commands {

struct EncodeRequest {
    input::InputSpec input;  // With no names, the synthetic flight.
    traffic::Selection selection;
    output::OutputSpec output;
    synth::FlightSettings flight;
    encode::Impairments impairments;
    unsigned pattern = 0;  // The degree of a test pattern, which is sent in place of frames.
};

// The airborne side: messages in, PCM out. It fails as `run_input` does.
[[nodiscard]] report::RunResult run_encode(const EncodeRequest& request, Observer& observer,
                                           const std::atomic<bool>& stop);

}  // namespace rebus::commands
