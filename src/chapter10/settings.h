#pragma once

#include <cstdint>

#include "mil1553/message.h"

namespace rebus::chapter10 {

enum class PcmMode : std::uint8_t { Packed, Unpacked, Throughput };

// How unpacked mode cuts a word of over 16 bits: 24 bits as 12+12, 8+16 or 16+8.
enum class LongWords : std::uint8_t { Even, ShortFirst, ShortLast };

struct Settings {
    bool mark_damaged = false;  // List a damaged 1553 packet's messages as `link`, rather than skip them.
    mil1553::Buses revision_a;
    // The writer's; each packet tells the reader.
    PcmMode mode = PcmMode::Packed;
    unsigned alignment = 16;
    LongWords long_words = LongWords::Even;
    bool swap_bytes = true;
    bool randomized = false;  // The recorder left the derandomizing to us.
};

}  // namespace rebus::chapter10
