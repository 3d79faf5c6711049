#include "telemetry/combine/input_meter.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "telemetry/pcm/format.h"

namespace rebus::combine {

void InputMeter::weigh(std::span<Voter> voters, const WordMap& map) {
    constexpr double first_bits = 1000;  // With one error: what is assumed of an input that has yet to be measured.
    double all_proven = 0;
    for (const Voter& voter : voters) {
        count_frame(*voter.copy, map);
        all_proven += qualities_[voter.copy->input].proven_errors + 1;
    }
    for (Voter& voter : voters) {
        const Quality& quality = qualities_[voter.copy->input];
        // The disputes that nothing settled are shared out as those that were settled fell.
        const double errors = (quality.proven_errors + 1) * (1 + quality.unsettled_bits / all_proven);
        voter.measured_weight = std::clamp(std::log((quality.bits + first_bits) / errors), 1.0, heaviest_hard_weight);
        voter.recent_bursts = quality.bursts;
    }
}

void InputMeter::count_frame(const Copy& copy, const WordMap& map) {
    constexpr double horizon = 1 << 21;  // Bits.
    Quality& quality = qualities_[copy.input];
    quality.is_in_burst = false;
    // Before there has been any dispute, parity is all that tells a poor input from a good one.
    if (quality.bits == 0 && copy.stamp.has_sync && copy.stamp.ending == pcm::Ending::Sync) {
        for (const Word& word : map.of(copy).words) quality.proven_errors += word.fails(word.read(copy)) ? 1 : 0;
    }
    quality.bits += copy.bits;
    if (quality.bits <= horizon) return;
    quality.bits /= 2;
    quality.proven_errors /= 2;
    quality.unsettled_bits /= 2;
}

// A dispute that only the weights settled proves nothing: to count it so would make them bear themselves out.
void InputMeter::measure(const Ballot& ballot, const Verdict& verdict, std::span<const Voter> voters, Inputs involved) {
    count(ballot, verdict, voters);
    const bool has_proof = ballot.index == 0 || ballot.word->parity != pcm::Parity::None ||
                           ballot.trusted.count() != 2 || std::ranges::any_of(voters, &Voter::soft);
    const bool is_proven = verdict.is_fill || (has_proof && verdict.doubtful_bits == 0);
    for (std::size_t n = 0; n < voters.size(); ++n) {
        if (!involved[n]) continue;
        Quality& quality = qualities_[voters[n].copy->input];
        const int errors = std::popcount(ballot.values[n] ^ verdict.value);
        if (ballot.in_burst) {
            if (is_proven && errors > 0 && !ballot.trusted[n]) note_burst(voters[n].copy->input);
        } else if (is_proven) {
            quality.proven_errors += errors;
        } else {
            quality.unsettled_bits += std::popcount(ballot.disputed(involved));
        }
    }
}

void InputMeter::note_burst(std::size_t input) {
    constexpr double most_bursts = 256;
    Quality& quality = qualities_[input];
    if (std::exchange(quality.is_in_burst, true)) return;
    // When the trouble moves to another input, what was learnt must soon be forgotten.
    const double own = std::min(quality.bursts + 1, most_bursts);
    for (Quality& other : qualities_) other.bursts /= 2;
    quality.bursts = own;
    ++quality.proven_errors;
}

void InputMeter::count(const Ballot& ballot, const Verdict& verdict, std::span<const Voter> voters) {
    if (ballot.index == 0) return;
    ++disputed_words_;
    if (verdict.doubtful_bits != 0) {
        ++undecided_words_;
        return;
    }
    for (std::size_t n = 0; n < voters.size(); ++n) {
        Quality& quality = qualities_[voters[n].copy->input];
        if (ballot.present[n]) ++(ballot.values[n] == verdict.value ? quality.corrected_words : quality.wrong_words);
    }
}

void InputMeter::add_counts(Counts& counts) const {
    counts.disputed_words = disputed_words_;
    counts.undecided_words = undecided_words_;
    for (std::size_t n = 0; n < counts.inputs.size(); ++n) {
        counts.inputs[n].corrected_words = qualities_[n].corrected_words;
        counts.inputs[n].wrong_words = qualities_[n].wrong_words;
    }
}

}  // namespace rebus::combine
