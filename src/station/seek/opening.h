#pragma once

#include <cstdint>
#include <optional>

#include "base/time.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/measurement.h"
#include "station/seek/subject.h"
#include "station/seek/timetable.h"

namespace rebus::seek {

// What a run from the start of the input begins with.
struct Opening {
    // The bounds count from these. Each is there if the run takes its kind.
    std::optional<mil1553::Message> first_message;
    std::optional<parameters::Sample> first_sample;

    // The rest are for a stream of frames.
    std::uint64_t data_offset = 0;  // About where its first frame lies.
    Place end;                      // With the time of its last sound message.
    std::optional<Ticks> outside_clock_lead;
    double bytes_per_frame = 0;
    double bytes_per_word = 0;  // Of Chapter 8.
};

// Gives nothing if the first message or sample is long in coming, or the clock has stepped by then.
[[nodiscard]] std::optional<Opening> read_opening(const Subject& subject);

}  // namespace rebus::seek
