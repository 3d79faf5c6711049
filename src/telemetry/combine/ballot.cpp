#include "telemetry/combine/ballot.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "telemetry/chapter8/format.h"
#include "telemetry/pcm/format.h"

namespace rebus::combine {
namespace {

// Only so many of a word's disputed bits, the least certain, are tried both ways.
constexpr std::size_t most_bits_tried = 6;
// A word is decided if it is a hundred times as likely as all others together.
constexpr double least_decided_weight = 4.6;

struct DisputedBit {
    std::uint64_t mask = 0;
    double margin = 0;
};

// Positive for a one.
double balance_of(const Ballot& ballot, std::span<const Voter> voters, int bit) {
    double sum = 0;
    for (std::size_t n = 0; n < voters.size(); ++n) {
        if (!ballot.trusted[n]) continue;
        const double weight = voters[n].weight(ballot.word->offset_of(bit));
        sum += (ballot.values[n] >> bit & 1) != 0 ? weight : -weight;
    }
    return sum;
}

// A value that fails parity needs one more error, in any bit on which all agree.
double weight_against_failing(const Ballot& ballot, std::span<const Voter> voters) {
    double sum = 0;
    for (std::size_t n = 0; n < voters.size(); ++n) {
        if (ballot.trusted[n]) sum += voters[n].weight(ballot.word->begin);
    }
    return std::max(0.0, sum - std::log(ballot.word->bits()));
}

// Data of the fill's value differs from fill only in its label, and would be lost without a trace.
bool may_be_data_like_fill(std::uint64_t value, std::uint64_t disputed) {
    const std::uint64_t value_mask = low_bits(chapter8::value_bits);
    return (disputed & value_mask) == 0 && (value & value_mask) == chapter8::fill_value;
}

// The decoder takes a bad word's label to be within one bit of the true one, so it gets one between the two.
std::uint64_t between_labels(const Word& word, std::uint64_t value, std::uint64_t doubtful_bits) {
    const std::uint64_t in_label =
        doubtful_bits & ~low_bits(chapter8::value_bits) & ~std::uint64_t{chapter8::parity_bit};
    return word.is_chapter8 && std::popcount(in_label) == 2 ? value ^ std::bit_floor(in_label) : value;
}

}  // namespace

double Voter::weight(unsigned offset) const {
    if (copy->confidence.empty()) return measured_weight;
    const double stated = std::abs(copy->confidence[offset]) / confidence_steps;
    return soft ? stated : std::min(stated, heaviest_hard_weight);
}

std::uint64_t Ballot::disputed(Inputs among) const {
    std::uint64_t ones = 0;
    std::uint64_t zeros = 0;
    for (std::size_t n = 0; n < most_inputs; ++n) {
        if (!among[n]) continue;
        ones |= values[n];
        zeros |= ~values[n];
    }
    return ones & zeros;
}

bool Ballot::is_beyond_noise(std::span<const Voter> voters, Inputs among) const {
    // Three bits on a good link; four at an error rate of 1e-3, and six at 1e-2.
    constexpr double most_for_one_bit = 8;
    constexpr double limit = 3 * most_for_one_bit;
    const std::uint64_t all = disputed(among);
    if (std::popcount(all) < 3) return false;
    std::array<double, most_inputs> contradiction{};  // Of each voter, by the others.
    for (std::uint64_t left = all; left != 0; left &= left - 1) {
        const int bit = std::countr_zero(left);
        std::array<double, 2> strongest{};
        std::array<unsigned, 2> votes{};
        for (std::size_t n = 0; n < voters.size(); ++n) {
            if (!among[n]) continue;
            const std::size_t side = values[n] >> bit & 1;
            strongest[side] = std::max(strongest[side], voters[n].weight(word->offset_of(bit)));
            ++votes[side];
        }
        for (std::size_t n = 0; n < voters.size(); ++n) {
            const std::size_t side = values[n] >> bit & 1;
            if (!among[n] || votes[side] > votes[1 - side]) continue;
            // One error in RNRZ-L makes three wrong bits, which a majority puts right.
            const double share = voters[n].spread == ErrorSpread::Randomizer && among.count() > 2 ? 0.5 : 1;
            contradiction[n] += share * std::min({strongest[0], strongest[1], most_for_one_bit});
        }
    }
    return std::ranges::max(contradiction) >= limit;
}

double evidence_for(std::uint64_t value, const Ballot& ballot, std::span<const Voter> voters, const WordPrior* prior) {
    if (ballot.word->fails(value)) return -weight_against_failing(ballot, voters);
    if (prior == nullptr || !ballot.word->is_chapter8 || may_be_data_like_fill(value, ballot.disputed(ballot.trusted)))
        return 0;
    // Without parity, rivals differ in one bit, as a measurement's next value often does from its last.
    const bool is_like_fill = static_cast<std::uint16_t>(value) == chapter8::fill_value;
    const double share = ballot.word->parity == pcm::Parity::None && !is_like_fill ? 0.5 : 1;
    return share * prior->log_odds(static_cast<std::uint32_t>(value));
}

Verdict choose_value(const Ballot& ballot, std::span<const std::uint64_t> values, std::span<const double> scores) {
    const auto best = static_cast<std::size_t>(std::ranges::max_element(scores) - scores.begin());
    double others = 0;
    std::uint64_t doubtful_bits = 0;
    for (std::size_t n = 0; n < values.size(); ++n) {
        if (values[n] == values[best]) continue;
        others += std::exp(scores[n] - scores[best]);
        if (scores[best] - scores[n] < least_decided_weight) doubtful_bits |= values[n] ^ values[best];
    }
    const double weight = std::min(-std::log(others), heaviest_hard_weight);
    if (weight >= least_decided_weight) return {.value = values[best], .weight = weight};
    if (doubtful_bits == 0) doubtful_bits = ballot.disputed(ballot.trusted);
    return {between_labels(*ballot.word, values[best], doubtful_bits), doubtful_bits, std::max(weight, 0.0)};
}

Verdict vote(const Ballot& ballot, std::span<const Voter> voters, const WordPrior* prior) {
    const std::uint64_t disputed = ballot.disputed(ballot.trusted);
    std::uint64_t majority = ballot.values[static_cast<std::size_t>(std::countr_zero(ballot.trusted.to_ulong()))];
    if (disputed == 0) return {.value = majority, .weight = heaviest_hard_weight};

    std::array<DisputedBit, Copy::chunk_bits> bits;
    std::size_t count = 0;
    for (std::uint64_t left = disputed; left != 0; left &= left - 1) {
        const int bit = std::countr_zero(left);
        const std::uint64_t mask = std::uint64_t{1} << bit;
        const double balance = balance_of(ballot, voters, bit);
        if (balance != 0) majority = balance > 0 ? majority | mask : majority & ~mask;
        bits[count++] = {mask, std::abs(balance)};
    }
    if (count > most_bits_tried) {
        std::ranges::sort(std::span(bits).first(count), {}, &DisputedBit::margin);
        count = most_bits_tried;
    }

    const std::size_t candidates = std::size_t{1} << count;
    std::array<std::uint64_t, std::size_t{1} << most_bits_tried> values{majority};
    std::array<double, values.size()> scores{};
    for (std::size_t n = 1; n < candidates; ++n) {
        const DisputedBit& turned = bits[static_cast<std::size_t>(std::countr_zero(n))];
        values[n] = values[n & (n - 1)] ^ turned.mask;
        scores[n] = scores[n & (n - 1)] - turned.margin;
    }
    for (std::size_t n = 0; n < candidates; ++n) scores[n] += evidence_for(values[n], ballot, voters, prior);
    return choose_value(ballot, std::span(values).first(candidates), std::span(scores).first(candidates));
}

}  // namespace rebus::combine
