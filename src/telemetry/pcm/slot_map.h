#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "telemetry/pcm/format.h"

namespace rebus::pcm {

// Where the bus data lies in each minor frame. The slots' bits run on, highest first, and are cut into units:
// Chapter 8's 24-bit words, or bytes. Units start afresh in each minor frame, and bits left over are unused.
class SlotMap {
public:
    struct Minor {
        std::vector<unsigned> words;         // The slots' word numbers.
        std::vector<Place> places;           // Of those words.
        std::vector<unsigned> bits_before;   // In the slots before each.
        std::vector<std::uint32_t> offsets;  // Bits from the frame's start to each unit.
        // Each is a run of adjacent slots. There are none with PCM parity or reversed bit order.
        std::vector<Place> runs;
    };

    struct UnitBit {
        std::uint32_t unit;
        std::uint32_t mask;
    };

    SlotMap(const FrameFormat& format, unsigned unit_bits);

    [[nodiscard]] const Minor& in(unsigned minor) const { return minors_[minor % minors_.size()]; }
    [[nodiscard]] bool varies() const { return minors_.size() > 1; }
    [[nodiscard]] std::size_t units_in_major_frame() const;
    [[nodiscard]] unsigned unit_bits() const { return unit_bits_; }
    // Bits from the frame's start to where a slot's bit was sent. Bit 0 is the slot's most significant.
    [[nodiscard]] unsigned offset_of_bit(Place slot, unsigned bit) const {
        return slot.offset + leading_parity_bits_ + (lsb_first_ ? slot.bits - 1 - bit : bit);
    }
    // The bit that was sent so many bits from the frame's start, if it is in a slot. Bits left over are given a unit
    // past the last.
    [[nodiscard]] std::optional<UnitBit> unit_bit_at(unsigned minor, unsigned offset) const;

private:
    unsigned minor_frames_;
    unsigned unit_bits_;
    unsigned leading_parity_bits_;
    bool lsb_first_;
    std::vector<Minor> minors_;
};

}  // namespace rebus::pcm
