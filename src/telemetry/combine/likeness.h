#pragma once

#include <cstdint>

#include "telemetry/combine/word_map.h"

namespace rebus::combine {

// What the words of two copies say of whether they are of one frame. Words that are fill in both say nothing.
struct Likeness {
    std::uint64_t agreeing = 0;
    std::uint64_t unexplained = 0;  // They differ by more than one error on the line, yet both pass their checks.
    // They differ as much, and one fails. With an allowance for the single errors that fall two to a word.
    double damaged = 0;

    Likeness& operator+=(const Likeness& more);
    // Damage makes a word fail at least as often as not.
    [[nodiscard]] bool is_doubtful() const { return static_cast<double>(unexplained) > 3 * damaged; }
    // The copies are of different frames, or of different streams.
    [[nodiscard]] bool is_foreign() const;
};

// `agreeing` is counted only if asked for, since it takes a look at every word.
[[nodiscard]] Likeness compare(const WordMap& map, const Copy& a, const Copy& b, bool count_agreeing = true);

}  // namespace rebus::combine
