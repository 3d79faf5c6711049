#pragma once

#include <cstdint>
#include <vector>

#include "base/bytes.h"

namespace rebus {

// Packed bits, the earliest in each byte's top bit. A block that does not start where the last one ended is a break.
struct BitBlock {
    Bytes bytes;
    std::uint64_t position = 0;  // Of the first bit, in the stream.
};

class BitSink {
public:
    virtual ~BitSink() = default;
    virtual void push(const BitBlock& bits) = 0;
    virtual void finish() = 0;
};

// Up to 57 bits from bit `offset`, right-aligned. Eight bytes must be readable from that bit's byte.
[[nodiscard]] inline std::uint64_t read_bits(const std::uint8_t* bytes, std::uint64_t offset, unsigned count) {
    return __builtin_bswap64(load_little<std::uint64_t>(bytes + offset / 8)) << offset % 8 >> (64 - count);
}

[[nodiscard]] constexpr bool has_odd_parity(std::uint32_t value) { return __builtin_parity(value) != 0; }

// Packs values into a stream of bits for a sink.
class BitWriter {
public:
    explicit BitWriter(BitSink& next) : next_(&next) {}

    // Appends the low `count` bits, at most 56, highest first.
    void put(std::uint64_t value, unsigned count) {
        held_ = held_ << count | (value & ((std::uint64_t{1} << count) - 1));
        for (held_bits_ += count; held_bits_ >= 8; held_bits_ -= 8) {
            bytes_.push_back(static_cast<std::uint8_t>(held_ >> (held_bits_ - 8)));
        }
    }

    // Hands on the whole bytes.
    void flush() {
        if (bytes_.empty()) return;
        next_->push({bytes_, position_});
        position_ += 8 * bytes_.size();
        bytes_.clear();
    }

    // Fills the last byte with zeros.
    void finish() {
        put(0, (8 - held_bits_) % 8);
        flush();
        next_->finish();
    }

private:
    BitSink* next_;
    std::vector<std::uint8_t> bytes_;
    std::uint64_t held_ = 0;
    unsigned held_bits_ = 0;
    std::uint64_t position_ = 0;
};

}  // namespace rebus
