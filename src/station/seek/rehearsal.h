#pragma once

#include <cstdint>
#include <optional>

#include "base/time.h"
#include "station/decode/message_reader.h"
#include "station/decode/source.h"
#include "station/seek/subject.h"
#include "station/seek/timetable.h"

namespace rebus::seek {

// The selected times, and the part of the input that holds them.
struct Stretch {
    Ticks from{};
    Ticks to{};
    Place start;
    std::uint64_t least_end = 0;

    // Whether a run that has got so far has all of it. A loss that reaches over `to` holds the watermark back.
    [[nodiscard]] bool is_passed(std::uint64_t reached, std::optional<Timestamp> watermark) const {
        return reached >= least_end && (!watermark || watermark->time > to);
    }
};

// What a fresh source gave of a stretch, when it started some way before. That way is its lead.
struct Rehearsal {
    std::uint64_t origin = 0;    // Where it started.
    decode::RestartPoint ready;  // At the end of the lead. Its offset counts from the origin.
    Ticks length{};              // From its first message or sample to its last.

    // Of Chapter 8.
    std::uint64_t words_in_lead = 0;
    std::uint64_t incidents_in_lead = 0;
    std::uint64_t incidents = 0;  // In the stretch too.

    // Of all within the selected times.
    std::uint64_t digest = 0;
    bool has_damage = false;         // A gap, or a message that is marked or repaired.
    bool has_counted_times = false;  // A time that was counted on from another, by the bit rate.
};

// Decodes from `origin` through the stretch, and passes nothing on. It gives nothing if the clock steps, if the lead
// or the stretch is empty, or if any of the stretch comes too soon.
[[nodiscard]] std::optional<Rehearsal> rehearse(const Subject& subject, const decode::Source& fresh,
                                                std::uint64_t origin, const Stretch& stretch);

}  // namespace rebus::seek
