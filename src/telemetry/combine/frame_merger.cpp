#include "telemetry/combine/frame_merger.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "telemetry/combine/burst_judge.h"
#include "telemetry/combine/likeness.h"
#include "telemetry/pcm/frame.h"

namespace rebus::combine {
namespace {

// How far a copy's words can be believed, from the best.
enum class Rank : std::uint8_t { Whole, Last, BeforeNoise, CutShort, Shifted, Spliced };

Rank rank_of(const Copy& copy, unsigned frame_bits) {
    if (copy.spliced || copy.stamp.ending == pcm::Ending::Splice) return Rank::Spliced;
    if (copy.may_have_shifted()) return Rank::Shifted;
    if (copy.bits < frame_bits) return Rank::CutShort;
    if (copy.stamp.ending == pcm::Ending::Flywheel) return Rank::BeforeNoise;
    return copy.stamp.ending == pcm::Ending::Cut ? Rank::Last : Rank::Whole;
}

std::int16_t saturated(int confidence) {
    constexpr int most = std::numeric_limits<std::int16_t>::max();
    return static_cast<std::int16_t>(std::clamp(confidence, -most, most));
}

int signed_confidence(double weight, bool is_one) {
    const auto size = static_cast<int>(std::lround(weight * confidence_steps));
    return is_one ? size : -size;
}

void add_stretch(const Voter& voter, std::span<std::int16_t> sum, std::size_t begin, std::size_t end) {
    const Copy& copy = *voter.copy;
    if (voter.soft) {
        for (std::size_t n = begin; n < end; ++n) sum[n] = saturated(sum[n] + copy.confidence[n]);
        return;
    }
    const int measured = signed_confidence(voter.measured_weight, true);
    const int heaviest = signed_confidence(heaviest_hard_weight, true);
    for (std::size_t n = begin; n < end; ++n) {
        const int size = copy.confidence.empty() ? measured : std::min(std::abs(copy.confidence[n]), heaviest);
        sum[n] = saturated(sum[n] + ((copy.bytes[n / 8] << n % 8 & 0x80) != 0 ? size : -size));
    }
}

}  // namespace

FrameMerger::FrameMerger(const Settings& settings, std::shared_ptr<const WordMap> map)
    : settings_(settings), map_(std::move(map)) {}

pcm::Frame FrameMerger::merge(Copies copies, std::uint64_t position) {
    pairs_.watch(*map_, settings_, copies);
    choose_voters(copies);
    const Copy& best = *voters_.front().copy;
    pcm::Frame frame{.stamp = {.position = position,
                               .has_sync = false,
                               .ending = best.spliced ? pcm::Ending::Splice : best.stamp.ending,
                               .next_sync_opens_wrong = true},
                     .bits = best.bits};
    for (const Voter& voter : voters_) {
        const pcm::FrameStamp& stamp = voter.copy->stamp;
        frame.stamp.has_sync |= stamp.has_sync;
        if (stamp.ending == best.stamp.ending) frame.stamp.next_sync_opens_wrong &= stamp.next_sync_opens_wrong;
    }

    ballots_.clear();
    undecided_bits_.clear();
    if (const Copy* sole = sole_result()) {
        constexpr std::uint64_t frames_between_lessons = 16;
        if (frames_++ % frames_between_lessons == 0) learn_words(map_->of(best));
        frame.bytes = sole->bytes.data();
        suspect_spans_ = sole->suspect_spans;
        if (settings_.inputs[sole->input].soft) frame.confidence = sole->confidence;
    } else {
        decide(map_->of(copies));
        frame.bytes = bytes_.data();
        frame.confidence = confidence_;
        frame.disputed = disputed_;
    }
    for (SuspectSpan& span : suspect_spans_) span = {span.begin + position, span.end + position, span.erased};
    frame.suspect_spans = suspect_spans_;
    return frame;
}

void FrameMerger::choose_voters(Copies copies) {
    const auto rank = [&](const Copy* copy) { return rank_of(*copy, map_->frame_bits()); };
    const Copy* const best = std::ranges::min(copies, {}, rank);
    voters_.clear();
    const auto add = [&](const Copy* copy) {
        // Words that are whole words out of place look sound, and would outvote the right ones.
        if (copy != best && rank(copy) == Rank::Spliced) return;
        const InputSettings& input = settings_.inputs[copy->input];
        const Voter voter{copy, input.soft && !copy->confidence.empty(), input.spread};
        const auto twin = std::ranges::find_if(voters_, [&](const Voter& other) {
            const auto [first, second] = std::minmax(other.copy->input, copy->input);
            return pairs_.are_same(first, second);
        });
        if (twin == voters_.end()) return voters_.push_back(voter);
        const bool is_better = voter.soft && (!twin->soft || is_stronger(*copy, *twin->copy));
        if (is_better && rank(copy) <= rank(twin->copy)) *twin = voter;
    };
    add(best);
    for (const Copy* copy : copies) {
        if (copy != best) add(copy);
    }
    if (voters_.size() == 1) return;
    meter_.weigh(voters_, *map_);
}

// The copy that is the merged frame as it stands, if there is nothing to decide or add.
const Copy* FrameMerger::sole_result() const {
    const Copy* const first = voters_.front().copy;
    if (voters_.size() == 1) return first;
    const Copy* sound = nullptr;
    for (const Voter& voter : voters_) {
        if (voter.soft || (voter.copy != first && !voter.copy->has_same_bits(*first))) return nullptr;
        if (voter.copy->suspect_spans.empty()) sound = voter.copy;
    }
    return sound;
}

void FrameMerger::decide(const FrameWords& frame) {
    const Copy& best = *voters_.front().copy;
    bytes_ = best.bytes;
    suspect_spans_.clear();
    disputed_.clear();
    confidence_.clear();
    list_doubts(frame);
    list_ballots(frame);
    const bool is_soft = std::ranges::any_of(voters_, &Voter::soft);
    if (is_soft) add_confidence();
    learn_words(frame);

    const bool foreign = std::ranges::any_of(std::span(voters_).subspan(1), [&](const Voter& voter) {
        return compare(*map_, best, *voter.copy, false).is_foreign();
    });
    if (!follow_crc(frame)) BurstJudge(*map_, frame, voters_, prior_).judge(ballots_, foreign);
    for (Ballot& ballot : ballots_) settle(ballot, foreign);
    mark_shared_doubts(frame);
    is_soft ? mark_weak_bits() : state_risks();
    std::ranges::sort(disputed_);
    std::ranges::sort(undecided_bits_);
    std::ranges::sort(suspect_spans_, {}, &SuspectSpan::begin);
}

void FrameMerger::list_doubts(const FrameWords& frame) {
    for (std::size_t n = 0; n < voters_.size(); ++n) {
        std::vector<Doubt>& doubts = doubts_[n];
        doubts.clear();
        for (const SuspectSpan& span : voters_[n].copy->suspect_spans) {
            // A soft input's weak bits are found again from the sum.
            if (voters_[n].soft && !span.erased) continue;
            doubts.resize(frame.words.size());
            for (std::uint64_t offset = span.begin; offset < span.end; ++offset) {
                Doubt& doubt = doubts[frame.word_of_bit[offset]];
                doubt = std::max(doubt, span.erased ? Doubt::Erased : Doubt::Suspect);
            }
        }
    }
}

// Those that have the word, and had a signal for it if any had.
Inputs FrameMerger::with_a_say(const Word& word, unsigned index) const {
    Inputs present;
    Inputs with_signal;
    for (std::size_t n = 0; n < voters_.size(); ++n) {
        present[n] = word.end <= voters_[n].copy->bits;
        with_signal[n] = present[n] && doubt_of(n, index) != Doubt::Erased;
    }
    return with_signal.any() ? with_signal : present;
}

void FrameMerger::list_ballots(const FrameWords& frame) {
    differing_words_.clear();
    for (const Voter& voter : std::span(voters_).subspan(1))
        frame.list_differences(*voters_.front().copy, *voter.copy, differing_words_);
    std::ranges::sort(differing_words_);
    differing_words_.erase(std::unique(differing_words_.begin(), differing_words_.end()), differing_words_.end());
    for (const unsigned index : differing_words_) {
        const Word& word = frame.words[index];
        Ballot& ballot =
            ballots_.emplace_back(Ballot{.index = index, .word = &word, .trusted = with_a_say(word, index)});
        for (std::size_t n = 0; n < voters_.size(); ++n) {
            ballot.present[n] = word.end <= voters_[n].copy->bits;
            ballot.values[n] = word.read(*voters_[n].copy);
        }
    }
}

// Leaves the say to the copies that pass their CRC, if any does. In RNRZ-L it is too weak for that.
bool FrameMerger::follow_crc(const FrameWords& frame) {
    if (!frame.crc || ballots_.empty()) return false;
    Inputs passing;
    for (std::size_t n = 0; n < voters_.size(); ++n)
        passing[n] = voters_[n].spread != ErrorSpread::Randomizer && map_->passes_crc(frame, *voters_[n].copy);
    if (passing.none()) return false;
    for (Ballot& ballot : ballots_) {
        const bool is_of_crc = ballot.word->end > frame.crc->begin && ballot.word->begin < frame.crc->end;
        if (ballot.word->unit || is_of_crc) ballot.trusted = passing;
    }
    return true;
}

// Only from the words on which all agree, so that no decision bears out the next.
void FrameMerger::learn_words(const FrameWords& frame) {
    const Copy& copy = *voters_.front().copy;
    if (!settings_.chapter8 || copy.may_have_shifted() || (voters_.size() == 1 && !copy.suspect_spans.empty())) return;
    auto ballot = ballots_.begin();
    for (const Word& word : frame.words) {
        if (ballot != ballots_.end() && ballot->word == &word) {
            ++ballot;
        } else if (word.is_chapter8 && word.end <= copy.bits) {
            const std::uint64_t value = word.read(copy);
            if (!word.fails(value)) prior_.learn(static_cast<std::uint32_t>(value));
        }
    }
}

void FrameMerger::add_confidence() {
    confidence_.assign(voters_.front().copy->bits, 0);
    for (const Voter& voter : voters_) {
        const std::size_t end = std::min<std::size_t>(voter.copy->bits, confidence_.size());
        std::size_t from = 0;
        for (const SuspectSpan& span : voter.copy->suspect_spans) {
            if (!span.erased) continue;
            add_stretch(voter, confidence_, from, std::min<std::size_t>(span.begin, end));
            from = std::max<std::size_t>(from, span.end);
        }
        add_stretch(voter, confidence_, from, end);
    }
}

// Parity is left for the repair that follows, which weighs the whole message.
Verdict FrameMerger::add_soft_values(const Ballot& ballot) {
    Verdict verdict{.value = ballot.values[static_cast<std::size_t>(std::countr_zero(ballot.trusted.to_ulong()))]};
    for (int bit = 0; bit < static_cast<int>(ballot.word->bits()); ++bit) {
        const unsigned offset = ballot.word->offset_of(bit);
        int sum = 0;
        for (std::size_t n = 0; n < voters_.size(); ++n) {
            if (ballot.trusted[n])
                sum += signed_confidence(voters_[n].weight(offset), (ballot.values[n] >> bit & 1) != 0);
        }
        confidence_[offset] = saturated(sum);
        const std::uint64_t mask = std::uint64_t{1} << bit;
        if (sum != 0) verdict.value = sum > 0 ? verdict.value | mask : verdict.value & ~mask;
    }
    return verdict;
}

void FrameMerger::settle(Ballot& ballot, bool foreign) {
    const Word& word = *ballot.word;
    bool has_soft_voter = false;
    for (std::size_t n = 0; n < voters_.size(); ++n) has_soft_voter |= ballot.trusted[n] && voters_[n].soft;
    Verdict verdict = confidence_.empty() ? Verdict{} : add_soft_values(ballot);
    if (!has_soft_voter)
        verdict = ballot.verdict ? *ballot.verdict : vote(ballot, voters_, foreign ? nullptr : &prior_);
    const bool is_sync = ballot.index == 0;
    if (is_sync) {
        const std::uint64_t open = ballot.disputed(ballot.present);
        verdict = {.value = (verdict.value & ~open) | (map_->sync() & open), .weight = heaviest_hard_weight};
    }
    // Weights tell nothing in a burst: one of two copies is noise here, and nothing shows which.
    const bool is_torn =
        ballot.in_burst && !is_sync && ballot.trusted.count() == 2 && ballot.is_beyond_noise(voters_, ballot.trusted);
    if (is_torn)
        verdict = {ballot.values[static_cast<std::size_t>(std::countr_zero(ballot.trusted.to_ulong()))],
                   ballot.disputed(ballot.trusted)};

    const std::uint64_t voted_on = has_soft_voter && !is_sync && !is_torn ? 0 : ballot.disputed(ballot.trusted);
    for (std::uint64_t left = ballot.disputed(ballot.present); left != 0; left &= left - 1) {
        const int bit = std::countr_zero(left);
        const unsigned offset = word.offset_of(bit);
        const bool is_one = (verdict.value >> bit & 1) != 0;
        const unsigned mask = 0x80U >> (offset % 8);
        bytes_[offset / 8] = static_cast<std::uint8_t>(is_one ? bytes_[offset / 8] | mask : bytes_[offset / 8] & ~mask);
        disputed_.push_back(offset);
        if (!confidence_.empty() && (voted_on >> bit & 1) != 0)
            confidence_[offset] = saturated(signed_confidence(verdict.weight, is_one));
    }
    if (verdict.doubtful_bits != 0) {
        constexpr int most_bits_of_plain_doubt = 4;
        mark(word, verdict.doubtful_bits, is_torn || std::popcount(verdict.doubtful_bits) > most_bits_of_plain_doubt);
        if (word.is_chapter8 && !word.fails(verdict.value))
            undecided_bits_.push_back(word.offset_of(std::countr_zero(verdict.doubtful_bits)));
    }
    verdict.is_fill = map_->is_fill(word, verdict.value);
    meter_.measure(ballot, verdict, voters_, with_a_say(word, ballot.index));
    ballot.verdict = verdict;
}

// Hard bits have no confidence, but the decoder must learn which votes were close, to weigh each message's risk.
void FrameMerger::state_risks() {
    constexpr double negligible = 10;
    constexpr std::int16_t sure = std::numeric_limits<std::int16_t>::max();
    const auto is_one = [&](std::size_t offset) { return (bytes_[offset / 8] << offset % 8 & 0x80) != 0; };
    for (const Ballot& ballot : ballots_) {
        const Verdict verdict = ballot.verdict.value_or(Verdict{});
        if (verdict.doubtful_bits != 0 || verdict.is_fill || verdict.weight >= negligible) continue;
        if (confidence_.empty()) {
            confidence_.resize(voters_.front().copy->bits);
            for (std::size_t n = 0; n < confidence_.size(); ++n) confidence_[n] = saturated(is_one(n) ? sure : -sure);
        }
        const unsigned offset = ballot.word->offset_of(std::countr_zero(ballot.disputed(ballot.present)));
        confidence_[offset] = saturated(signed_confidence(verdict.weight, is_one(offset)));
    }
}

// A word stays in doubt if all that had a say in it were, unless two with a signal bear each other out.
void FrameMerger::mark_shared_doubts(const FrameWords& frame) {
    if (std::ranges::all_of(std::span(doubts_).first(voters_.size()), &std::vector<Doubt>::empty)) return;
    auto ballot = ballots_.begin();
    for (unsigned index = 0; index < frame.words.size(); ++index) {
        const Word& word = frame.words[index];
        const bool is_disputed = ballot != ballots_.end() && ballot->index == index;
        const Inputs say = is_disputed ? (ballot++)->trusted : with_a_say(word, index);
        Doubt least = Doubt::Erased;
        for (std::size_t n = 0; n < voters_.size(); ++n) {
            if (say[n]) least = std::min(least, doubt_of(n, index));
        }
        const bool is_borne_out = least == Doubt::Suspect && say.count() > 1;
        if (say.any() && least != Doubt::None && !is_borne_out)
            mark(word, low_bits(word.bits()), least == Doubt::Erased);
    }
}

// As the line decoder does: in the mark and space codes, errors come in pairs that parity misses.
void FrameMerger::mark_weak_bits() {
    if (std::ranges::none_of(voters_, [](const Voter& voter) { return voter.spread == ErrorSpread::Pair; })) return;
    const double limit = settings_.suspect_threshold;
    const int least = signed_confidence(std::log((1 - limit) / limit), true);
    for (std::size_t n = 0; n + 1 < confidence_.size(); ++n) {
        if (std::abs(confidence_[n]) < least && std::abs(confidence_[n + 1]) < least)
            suspect_spans_.push_back({n, n + 2, false});
    }
}

void FrameMerger::mark(const Word& word, std::uint64_t bits, bool erased) {
    for (int bit = static_cast<int>(word.bits()) - 1; bit >= 0; --bit) {
        if ((bits >> bit & 1) == 0) continue;
        const unsigned offset = word.offset_of(bit);
        if (!suspect_spans_.empty() && suspect_spans_.back().end == offset && suspect_spans_.back().erased == erased) {
            ++suspect_spans_.back().end;
        } else {
            suspect_spans_.push_back({offset, offset + 1, erased});
        }
    }
}

void FrameMerger::add_counts(Counts& counts) const {
    meter_.add_counts(counts);
    counts.conflict = pairs_.conflict();
    for (std::size_t n = 0; n < counts.inputs.size(); ++n) {
        counts.inputs[n].same_as = pairs_.same_as(n);
    }
}

}  // namespace rebus::combine
