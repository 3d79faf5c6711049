#include "telemetry/combine/line_vote.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <vector>

namespace rebus::combine {
namespace {

constexpr std::size_t most_line_errors = 8;
// Against an error whose shape is not that of the copy's line code. A short burst can have any shape.
constexpr double against_other_shape = 6;

// One error on the line, by either copy.
struct Difference {
    ErrorSpread shape = ErrorSpread::One;
    unsigned offset = 0;               // Of its first bit.
    std::vector<std::uint64_t> masks;  // For each ballot of the run.
};

// From its first bit.
std::vector<unsigned> bits_of_shape(ErrorSpread shape) {
    const unsigned reach = reach_of(shape);
    if (shape == ErrorSpread::Randomizer) return {0, reach - 1, reach};
    if (shape == ErrorSpread::Pair) return {0, reach};
    return {0};
}

// Nothing if the two line codes do not explain the disputed bits.
std::vector<Difference> differences_in(std::span<const Ballot> run, std::span<const Voter> voters) {
    struct Bit {
        std::size_t ballot;
        std::uint64_t mask;
    };
    std::map<unsigned, Bit> left;  // By their offsets.
    for (std::size_t n = 0; n < run.size(); ++n) {
        for (std::uint64_t bits = run[n].values[0] ^ run[n].values[1]; bits != 0; bits &= bits - 1) {
            const int bit = std::countr_zero(bits);
            left[run[n].word->offset_of(bit)] = {n, std::uint64_t{1} << bit};
        }
    }
    const ErrorSpread narrow = std::min(voters[0].spread, voters[1].spread);
    const ErrorSpread wide = std::max(voters[0].spread, voters[1].spread);
    std::vector<Difference> differences;
    std::optional<std::size_t> ballot_with_lone_bit;
    while (!left.empty()) {
        const unsigned first = left.begin()->first;
        const auto fits = [&](ErrorSpread shape) {
            return std::ranges::all_of(bits_of_shape(shape), [&](unsigned n) { return left.contains(first + n); });
        };
        const ErrorSpread shape = fits(wide) ? wide : narrow;
        if (!fits(shape) || differences.size() == most_line_errors) return {};
        if (shape == ErrorSpread::One) {
            // Two lone bits in a word may be what is left where errors in the other code overlap.
            if (ballot_with_lone_bit == left.at(first).ballot) return {};
            ballot_with_lone_bit = left.at(first).ballot;
        }
        differences.push_back({shape, first, std::vector<std::uint64_t>(run.size())});
        for (const unsigned n : bits_of_shape(shape)) {
            const Bit bit = left.at(first + n);
            differences.back().masks[bit.ballot] |= bit.mask;
            left.erase(first + n);
        }
    }
    return differences;
}

double weight_against_making(const Voter& voter, const Difference& difference) {
    // Its weight is that of one wrong bit, and it makes fewer errors than wrong bits.
    const double weight = voter.weight(difference.offset) + std::log(bits_of_shape(voter.spread).size());
    return difference.shape == voter.spread ? weight : weight + against_other_shape;
}

}  // namespace

bool vote_on_line_errors(std::span<Ballot> run, std::span<const Voter> voters, const WordPrior* prior) {
    if (voters.size() != 2 || voters[0].soft || voters[1].soft || run.size() > 2 * most_line_errors) return false;
    if (voters[0].spread == ErrorSpread::One && voters[1].spread == ErrorSpread::One) return false;
    if (std::ranges::any_of(run, [](const Ballot& ballot) { return ballot.index == 0 || ballot.trusted.count() != 2; }))
        return false;
    const std::vector<Difference> differences = differences_in(run, voters);
    if (differences.empty()) return false;

    // Each bit of a guess says that the first copy made that error, and not the second.
    const std::size_t guesses = std::size_t{1} << differences.size();
    std::vector<double> scores(guesses);
    std::vector<std::vector<std::uint64_t>> values;
    values.reserve(run.size());
    for (const Ballot& ballot : run) values.emplace_back(guesses, ballot.values[0]);
    for (std::size_t guess = 0; guess < guesses; ++guess) {
        for (std::size_t n = 0; n < differences.size(); ++n) {
            const bool by_first = (guess >> n & 1) != 0;
            scores[guess] -= weight_against_making(voters[by_first ? 0 : 1], differences[n]);
            for (std::size_t at = 0; by_first && at < run.size(); ++at) values[at][guess] ^= differences[n].masks[at];
        }
        for (std::size_t at = 0; at < run.size(); ++at)
            scores[guess] += evidence_for(values[at][guess], run[at], voters, prior);
    }
    for (std::size_t at = 0; at < run.size(); ++at) run[at].verdict = choose_value(run[at], values[at], scores);
    return true;
}

}  // namespace rebus::combine
