#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/bytes.h"
#include "telemetry/pcm/sync_search.h"
#include "telemetry/signal/line_code.h"

namespace rebus::detect {

// Takes levels in a line code and holds them as NRZ-L bits, padded so that the sync search may read past their end.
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

// As pcm.sync takes it.
[[nodiscard]] std::string hex_of(Pattern sync);

// The first `most` places where the pattern is, upright or inverted, with no bit wrong.
[[nodiscard]] std::vector<pcm::SyncSearch::Hit> exact_hits(const Bits& bits, Pattern pattern, std::size_t most);

struct Recurrence {
    unsigned interval;
    std::size_t count;  // Of intervals.
    bool inverted;
};

// The steady interval at which a pattern comes, if it does so too often for chance.
[[nodiscard]] std::optional<Recurrence> find_recurrence(const Bits& bits, Pattern pattern);

// A run of at least 16 bits that is the same in every frame.
struct Repeat {
    unsigned interval;
    std::vector<bool> bits;
};

// The one with the shortest interval.
[[nodiscard]] std::optional<Repeat> find_repeat(const Bits& bits);

// The line codes that these levels can be in, the simplest first. Mark and space codes differ only in polarity, so only
// the mark code is given.
[[nodiscard]] std::vector<signal::LineCode> plausible_codes(Bytes levels);

}  // namespace rebus::detect
