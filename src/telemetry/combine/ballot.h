#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>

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
    double recent_bursts = 0;    // That its input is known to have had.

    [[nodiscard]] double weight(unsigned offset) const;
};

struct Verdict {
    std::uint64_t value = 0;
    std::uint64_t doubtful_bits = 0;  // None if it is decided.
    double weight = 0;                // Of the value, against all others.
    bool is_fill = false;             // Which no error is likely to make.
};

// A word on which the copies disagree. Sets and arrays go by a voter's place among the frame's voters.
struct Ballot {
    unsigned index = 0;
    const Word* word = nullptr;
    std::array<std::uint64_t, most_inputs> values{};
    Inputs present;  // Those that have the word.
    Inputs trusted;  // Those that have a say.
    bool in_burst = false;
    std::optional<Verdict> verdict;  // If it was decided together with its neighbours.

    // The bits on which these disagree.
    [[nodiscard]] std::uint64_t disputed(Inputs among) const;
    // Whether these contradict each other more strongly than noise would make them.
    [[nodiscard]] bool is_beyond_noise(std::span<const Voter> voters, Inputs among) const;
};

// The evidence that its parity and, if not null, the prior give for one value of the word.
[[nodiscard]] double evidence_for(std::uint64_t value, const Ballot& ballot, std::span<const Voter> voters,
                                  const WordPrior* prior);
// The best of these values, each with all the evidence for it. A value may come more than once.
[[nodiscard]] Verdict choose_value(const Ballot& ballot, std::span<const std::uint64_t> values,
                                   std::span<const double> scores);

// The likeliest word by the trusted voters' weights, its parity and, if not null, the prior.
[[nodiscard]] Verdict vote(const Ballot& ballot, std::span<const Voter> voters, const WordPrior* prior);

}  // namespace rebus::combine
