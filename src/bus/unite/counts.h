#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "base/time.h"
#include "bus/mil1553/message.h"

namespace rebus::unite {

// Two inputs that cover the same time and cannot be of one flight.
struct Conflict {
    enum class Kind : std::uint8_t {
        WordsDiffer,      // The same commands at the same times have other words.
        NothingInCommon,  // Or else the clocks differ by more than `max_offset`.
    };

    Kind kind = Kind::WordsDiffer;
    std::size_t first = 0;  // Inputs, from 0. This is the lower one.
    std::size_t second = 0;
    Ticks time{};  // About where, on the listing's clock.
};

struct BusMatch {
    enum class Basis : std::uint8_t {
        Alone,     // No other input had it. So too for the first input's buses.
        Messages,  // Another input has the same messages at the same times.
        Commands,  // Another input uses the same commands, at other times.
        Number,    // Another input has a bus of this number, at other times.
    };

    mil1553::BusNumber own = 0;     // In the input.
    mil1553::BusNumber listed = 0;  // In the output.
    Basis basis = Basis::Alone;

    friend bool operator==(const BusMatch&, const BusMatch&) = default;
};

struct InputCounts {
    std::uint64_t messages = 0;
    std::uint64_t sound = 0;   // With neither `link` nor `overflow`.
    std::uint64_t only = 0;    // Sound, and sound in no other input.
    std::uint64_t shared = 0;  // Sound, and sound in another input too.
    std::uint64_t late = 0;    // Live: dropped, because their time had been given out or could not be found.
    // Its clock less the first input's, when they were first tied together. Nothing if they never were.
    std::optional<Ticks> offset;
    // False if it has no clock and its traffic was found in no other input. It is then a segment of its own.
    bool is_placed = true;
    std::vector<BusMatch> buses;
};

struct Counts {
    std::vector<InputCounts> inputs;
    std::uint64_t messages = 0;  // Given out.
    std::uint64_t sound = 0;
    std::uint64_t voted = 0;     // Sound copies differed, and most agreed: `repaired` is set.
    std::uint64_t disputed = 0;  // Sound copies differed, with no majority: marked `link`.
};

}  // namespace rebus::unite
