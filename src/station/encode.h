#pragma once

#include <atomic>

#include "bus/synth/flight.h"
#include "bus/traffic/select.h"
#include "station/impairments.h"
#include "station/input_spec.h"
#include "station/observer.h"
#include "station/output_spec.h"
#include "station/run_counts.h"

namespace rebus::station {

struct EncodeRequest {
    InputSpec input;  // With no names, the synthetic flight.
    traffic::Selection selection;
    OutputSpec output;
    synth::FlightSettings flight;
    Impairments impairments;
    unsigned pattern = 0;  // The degree of a test pattern, which is sent in place of frames.
};

// The airborne side: messages in, PCM out. It fails as `run_input` does.
[[nodiscard]] RunResult run_encode(const EncodeRequest& request, Observer& observer, const std::atomic<bool>& stop);

}  // namespace rebus::station
