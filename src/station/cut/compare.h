#pragma once

#include <cstdint>

#include "base/time.h"
#include "station/cut/fingerprints.h"

namespace rebus::cut {

// The greatest differences in time, of the messages with a time tag and of those without.
struct TimeErrors {
    Ticks tagged{};
    Ticks estimated{};

    // An estimate rests on a measured bit rate, which no two spans give quite alike.
    [[nodiscard]] bool are_none() const { return tagged == Ticks{} && estimated <= 1us; }
    // No more than an estimate may be late in any case.
    [[nodiscard]] bool are_slight() const { return tagged == Ticks{} && estimated <= 1ms; }
};

// How far a cut gives the messages that it was made for.
struct Comparison {
    std::uint64_t missing = 0;  // Or changed.
    std::uint64_t before = 0;   // Other messages, ahead of the first that was wanted.
    std::uint64_t after = 0;
    // The original's time less the cut's, at the first wanted message with a time tag, or else at the very first.
    Ticks shift{};
    TimeErrors errors;
    TimeErrors errors_after_shift;
};

// Looks for the wanted messages among those of a cut, whose clock may differ. Where the traffic repeats itself, the
// first is taken to be the one with the same time, or else the one nearest to the index `likely_first`.
[[nodiscard]] Comparison compare(const Fingerprints& wanted, const Fingerprints& cut, std::uint64_t likely_first);

}  // namespace rebus::cut
