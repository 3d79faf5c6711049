#pragma once

#include <cstdint>
#include <optional>

#include "bus/mil1553/message.h"

namespace rebus::chapter10 {

enum class PcmMode : std::uint8_t { Packed, Unpacked, Throughput };

// How unpacked mode cuts a word of over 16 bits: 24 bits as 12+12, 8+16 or 16+8.
enum class LongWords : std::uint8_t { Even, ShortFirst, ShortLast };

// What a 1553 message's stamp marks, in the order of a packet's codes.
enum class StampPosition : std::uint8_t { LastBit, FirstBit, CommandEnd };

// What IEEE 1588 seconds count. As usual: TAI in time packets, and UTC in secondary headers.
enum class PtpScale : std::uint8_t { AsUsual, Tai, Utc };

struct TimeSettings {
    PtpScale ptp = PtpScale::AsUsual;
    Ticks tai_lead = 37s;  // Over UTC, since 2017.
    bool use_invalid = false;
};

struct Settings {
    bool mark_damaged = false;  // List a damaged 1553 packet's messages as `link`, rather than skip them.
    mil1553::Buses revision_a;
    // Each is found from the traffic unless it is given.
    std::optional<StampPosition> stamps;
    std::optional<bool> high_byte_first;
    TimeSettings time;
    // The writer's; each packet tells the reader.
    PcmMode mode = PcmMode::Packed;
    unsigned alignment = 16;
    LongWords long_words = LongWords::Even;
    bool swap_bytes = true;
    bool randomized = false;  // The recorder left the derandomizing to us.
};

}  // namespace rebus::chapter10
