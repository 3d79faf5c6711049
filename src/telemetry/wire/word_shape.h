#pragma once

#include <cstdint>

#include "telemetry/wire/trace.h"

// Measures of a trace. All compare levels that lie close together, so an offset or a slow swing does not matter.
namespace rebus::wire {

inline constexpr int bits_in_word = 17;  // With parity.

// What the 20 us from one place look like, if they are taken for a word.
struct WordShape {
    Cell start = 0;
    float lateness = 0;      // Of its zero crossings, in parts of a cell.
    float amplitude = 0;     // Half of the swing.
    std::uint32_t bits = 0;  // As if the polarity were normal.
    int good_bits = 0;       // That have a crossing in their middle.
    bool starts_high = false;
    bool has_good_sync = false;
    bool is_clear = false;  // Its good bits are too even to be noise.

    [[nodiscard]] bool is_well_formed() const { return has_good_sync && good_bits == bits_in_word; }
};

// At the place from `first` to `last` where the bits fit best.
[[nodiscard]] WordShape best_shape(const Trace& trace, Cell first, Cell last);

// Whether a sync that swings by at least this much starts about here.
[[nodiscard]] bool may_be_sync(const Trace& trace, Cell start, float least_swing);

// About two thirds of the height of a step at this place. It is almost blind to the slow ringing of a transformer.
[[nodiscard]] float edge_height(const Trace& trace, Cell at);

}  // namespace rebus::wire
