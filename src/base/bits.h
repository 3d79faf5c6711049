#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "base/bytes.h"
#include "base/wire.h"

namespace rebus {

// What one wrong level on the line becomes once the line code is undone.
enum class ErrorSpread : std::uint8_t {
    One,         // One wrong bit.
    Pair,        // Two in a row, as in the mark and space codes.
    Randomizer,  // Three: the bit itself, and those 14 and 15 bits later.
};

// The distance in bits from the first of those wrong bits to the last.
[[nodiscard]] constexpr unsigned reach_of(ErrorSpread spread) {
    if (spread == ErrorSpread::Randomizer) return 15;
    return spread == ErrorSpread::Pair ? 1 : 0;
}

// Positions in a stream whose bits may be wrong, though they may pass every check.
struct SuspectSpan {
    std::uint64_t begin;
    std::uint64_t end;
    bool erased;  // There was no signal, so all may be wrong, not just one or two.

    friend bool operator==(const SuspectSpan&, const SuspectSpan&) = default;
};

// Packed bits, the earliest in each byte's top bit. A block that does not start where the last one ended is a break.
struct BitBlock {
    Bytes bytes;
    // Of the first bit, in the stream.
    std::uint64_t position = 0;
    // They may also cover bits of later blocks.
    std::span<const SuspectSpan> suspect_spans;
    // Each bit's log-likelihood ratio, in sixteenths. Empty unless the bits come from a bit synchronizer.
    std::span<const std::int16_t> confidence;
};

class BitSink {
public:
    virtual ~BitSink() = default;
    virtual void push(const BitBlock& bits) = 0;
    virtual void finish() = 0;
};

// Up to 57 bits from bit `offset`, right-aligned. Eight bytes must be readable from that bit's byte.
[[nodiscard]] inline std::uint64_t read_bits(const std::uint8_t* bytes, std::uint64_t offset, unsigned count) {
    const std::uint64_t window = __builtin_bswap64(load_little<std::uint64_t>(bytes + offset / 8));
    return (window << (offset % 8)) >> (64 - count);
}

// The same for up to 64.
[[nodiscard]] inline std::uint64_t read_long_bits(const std::uint8_t* bytes, std::uint64_t offset, unsigned count) {
    if (count <= 57) return read_bits(bytes, offset, count);
    return read_bits(bytes, offset, count - 32) << 32 | read_bits(bytes, offset + count - 32, 32);
}

// A mask of the low `count` bits.
[[nodiscard]] constexpr std::uint64_t low_bits(unsigned count) {
    return count < 64 ? (std::uint64_t{1} << count) - 1 : ~std::uint64_t{0};
}

[[nodiscard]] constexpr bool has_odd_parity(std::uint64_t value) { return __builtin_parityll(value) != 0; }

// The low `count` bits, at least one, in the other order.
[[nodiscard]] constexpr std::uint64_t reversed(std::uint64_t value, unsigned count) {
    value = (value >> 1 & 0x5555555555555555) | (value & 0x5555555555555555) << 1;
    value = (value >> 2 & 0x3333333333333333) | (value & 0x3333333333333333) << 2;
    value = (value >> 4 & 0x0F0F0F0F0F0F0F0F) | (value & 0x0F0F0F0F0F0F0F0F) << 4;
    return __builtin_bswap64(value) >> (64 - count);
}

// Turns a whole stream round, so that its last bit comes first.
inline void reverse_bits(std::span<std::uint8_t> bytes) {
    std::ranges::reverse(bytes);
    for (std::uint8_t& byte : bytes) byte = static_cast<std::uint8_t>(reversed(byte, 8));
}

// Packs values into a stream of bits for a sink.
class BitWriter {
public:
    explicit BitWriter(BitSink& next) : next_(&next) {}

    // Appends the low `count` bits, highest first.
    void put(std::uint64_t value, unsigned count) {
        constexpr unsigned max_at_once = 56;  // Up to 7 bits are held already.
        if (count > max_at_once) {
            put(value >> 32, count - 32);
            count = 32;
        }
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

    // Fills the last byte with zeros, and leaves a break after it.
    void cut() {
        put(0, (8 - held_bits_) % 8);
        flush();
        position_ += 8;
    }

    void finish() {
        cut();
        next_->finish();
    }

    void put_bytes(Bytes bytes) {
        if (held_bits_ == 0) {
            bytes_.insert(bytes_.end(), bytes.begin(), bytes.end());
        } else {
            for (const std::uint8_t byte : bytes) put(byte, 8);
        }
    }

    // The position of the next bit in the stream.
    [[nodiscard]] std::uint64_t position() const { return position_ + 8 * bytes_.size() + held_bits_; }

private:
    Wire<BitSink> next_;
    std::vector<std::uint8_t> bytes_;
    std::uint64_t held_ = 0;
    unsigned held_bits_ = 0;
    std::uint64_t position_ = 0;
};

}  // namespace rebus
