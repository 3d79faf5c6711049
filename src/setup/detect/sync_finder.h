#pragma once

#include <optional>
#include <span>
#include <vector>

#include "base/bytes.h"
#include "telemetry/signal/line_code.h"

namespace rebus::detect {

// NRZ-L bits, with room after them for the searches to read.
class Bits {
public:
    Bits(Bytes levels, signal::LineCode code, bool reversed);

    [[nodiscard]] Bytes bytes() const { return Bytes(bytes_).first(size_ / 8); }
    [[nodiscard]] std::uint64_t size() const { return size_; }

private:
    std::vector<std::uint8_t> bytes_;
    std::uint64_t size_;
};

struct Pattern {
    std::uint64_t value;
    unsigned bits;
};

// IRIG 106's recommended ones and a few that are common, Chapter 8's first and then the longest.
[[nodiscard]] std::span<const Pattern> standard_syncs();

struct Recurrence {
    unsigned interval;
    std::size_t count;  // Of intervals.
    bool inverted;
};

// The steady interval at which a pattern comes, if it does so too often for chance.
[[nodiscard]] std::optional<Recurrence> find_recurrence(const Bits& bits, Pattern pattern);

// A stretch of at least 16 bits that is the same in every frame.
struct Repeat {
    unsigned interval;
    std::vector<bool> bits;
};

// The one with the shortest interval.
[[nodiscard]] std::optional<Repeat> find_repeat(const Bits& bits);

// The codes that these levels can be, the simplest first. Of mark and space, which differ only in polarity, mark.
[[nodiscard]] std::vector<signal::LineCode> plausible_codes(Bytes levels);

}  // namespace rebus::detect
