#pragma once

#include <array>
#include <cstdint>

namespace rebus::wire {

struct SideCounts {
    bool is_heard = false;  // The capture has this side.
    bool is_inverted = false;
    bool has_one_wire = false;  // Only one of its two ever moves.
    std::uint64_t words = 0;
    std::uint64_t sound_words = 0;  // Without a fault, and well above the noise.
    // A word may have more than one of these.
    std::uint64_t bad_syncs = 0;
    std::uint64_t bad_manchester = 0;
    std::uint64_t bad_parity = 0;
    std::uint64_t glitches = 0;
    std::uint64_t crosstalk_words = 0;  // Left out.
};

struct Counts {
    std::array<SideCounts, 2> sides;
    bool is_analog = false;
    std::uint64_t twin_words = 0;  // That side B carried just as side A did.
    std::uint64_t cut_messages = 0;
    std::uint64_t faint_messages = 0;
};

}  // namespace rebus::wire
