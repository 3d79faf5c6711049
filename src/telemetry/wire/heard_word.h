#pragma once

#include <cstdint>

#include "base/bits.h"
#include "bus/mil1553/message.h"

namespace rebus::wire {

// A word on one side of the bus, or a stretch of signal that should have been one.
struct HeardWord {
    // In ticks from the capture's start. They keep their fractions, so that a response time is rounded only once.
    double start = 0;
    double end = 0;
    float amplitude = 0;
    std::uint32_t bits = 0;  // Sixteen, and parity.
    bool has_command_sync = false;
    bool has_good_sync = false;
    bool has_good_bits = false;  // All 17 are Manchester code, and no more follow.
    bool is_faint = false;       // So near the capture's own noise that a fault may be the capture's.

    [[nodiscard]] std::uint16_t value() const { return static_cast<std::uint16_t>(bits >> 1); }
    [[nodiscard]] bool is_well_formed() const { return has_good_sync && has_good_bits; }
    [[nodiscard]] mil1553::Errors faults() const {
        const mil1553::Errors of_sync = has_good_sync ? 0 : mil1553::error::sync;
        return has_good_bits && has_odd_parity(bits) ? of_sync : of_sync | mil1553::error::invalid_word;
    }
    void invert() {
        constexpr std::uint32_t all_bits = 0x1FFFF;
        bits ^= all_bits;
        has_command_sync = !has_command_sync;
    }
};

}  // namespace rebus::wire
