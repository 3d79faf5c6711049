#pragma once

#include <cstdint>

#include "base/bits.h"
#include "telemetry/pcm/format.h"
#include "telemetry/pcm/frame.h"

namespace rebus::pcm {

// Reads and writes single words: their bit order and their parity bit.
class WordCoding {
public:
    struct Word {
        std::uint64_t value;
        bool sound;  // It passed parity, or has none.
    };

    explicit WordCoding(const FrameFormat& format)
        : parity_bits_(format.parity_bits()),
          odd_(format.parity == Parity::Odd),
          leads_(format.parity_leads && format.parity != Parity::None),
          lsb_first_(format.lsb_first) {}

    [[nodiscard]] bool is_within(const Frame& frame, Place place) const {
        return place.offset + place.bits + parity_bits_ <= frame.bits;
    }

    [[nodiscard]] Word read(const Frame& frame, Place place) const {
        std::uint64_t value = 0;
        bool sound = true;
        if (place.bits < 64) {
            const std::uint64_t both = frame.read(place.offset, place.bits + parity_bits_);
            value = leads_ ? both & low_bits(place.bits) : both >> parity_bits_;
            sound = parity_bits_ == 0 || has_odd_parity(both) == odd_;
        } else {
            value = frame.read(place.offset + (leads_ ? 1 : 0), place.bits);
            sound = parity_bits_ == 0 || frame.read(place.offset + (leads_ ? 0 : place.bits), 1) == parity_of(value);
        }
        return {lsb_first_ ? reversed(value, place.bits) : value, sound};
    }

    void write(std::uint64_t value, unsigned bits, BitWriter& out) const {
        value &= low_bits(bits);
        if (leads_) out.put(parity_of(value), 1);
        out.put(lsb_first_ ? reversed(value, bits) : value, bits);
        if (!leads_) out.put(parity_of(value), parity_bits_);
    }

private:
    [[nodiscard]] std::uint64_t parity_of(std::uint64_t value) const { return has_odd_parity(value) != odd_ ? 1 : 0; }

    unsigned parity_bits_;
    bool odd_;
    bool leads_;
    bool lsb_first_;
};

}  // namespace rebus::pcm
