#pragma once

#include <array>
#include <cstdint>

#include "telemetry/combine/word_map.h"
#include "telemetry/combine/word_prior.h"

namespace rebus::combine {

// Weights and evidence are natural logarithms of odds. Confidence is in sixteenths of the same.
inline constexpr double confidence_steps = 16;
// Hard decisions are never taken to be better than one error in a million.
inline constexpr double heaviest_hard_weight = 13.8;

// One copy's part in the deciding of a frame.
struct Voter {
    const Copy* copy = nullptr;
    bool soft = false;
    ErrorSpread spread = ErrorSpread::One;
    double measured_weight = 0;  // Of each bit, if the copy has no confidence.

    [[nodiscard]] double weight(unsigned offset) const;
};

// A word on which the copies disagree. Sets and arrays go by a voter's place among the frame's voters.
struct Ballot {
    unsigned index = 0;
    const Word* word = nullptr;
    std::array<std::uint64_t, most_inputs> values{};
    Inputs present;  // Those that have the word.
    Inputs trusted;  // Those that have a say.
    bool in_burst = false;

    // The bits on which these disagree.
    [[nodiscard]] std::uint64_t disputed(Inputs among) const;
    // Whether these contradict each other more strongly than noise would make them.
    [[nodiscard]] bool is_beyond_noise(std::span<const Voter> voters, Inputs among) const;
};

struct Verdict {
    std::uint64_t value = 0;
    std::uint64_t doubtful_bits = 0;  // None if it is decided.
    double weight = 0;                // Of the value, against all others.
};

// The likeliest word by the trusted voters' weights, its parity and, if not null, the prior.
[[nodiscard]] Verdict vote(const Ballot& ballot, std::span<const Voter> voters, const WordPrior* prior);

}  // namespace rebus::combine
