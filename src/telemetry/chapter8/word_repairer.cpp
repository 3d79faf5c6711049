#include "telemetry/chapter8/word_repairer.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace rebus::chapter8 {
namespace {

// A word is sure if the odds of all its errors together are less than this.
constexpr double sure_word_odds = 1e-4;
constexpr double sure_words_remembered = 1e6;
// However well the link behaves, the errors that LineErrorFinder leaves out come to about this much in a word.
constexpr double least_odds_of_sure_error = 1e-6;

// A word is compared with so many either side. Noise alone makes it stray this much more once in 10,000 words.
constexpr std::size_t compared_words = 8;
constexpr double most_variance_ratio = 3;
// True log-likelihood ratios have a variance of twice their mean. With this much more, the signal has sunk faster than
// the bit synchronizer has learnt, and they claim too much.
constexpr double most_variance_over_mean = 2 * 1.4;

// In any other frame the words may be misplaced, and those that fail parity are the evidence of where.
bool is_in_lock(const pcm::FrameStamp& stamp) {
    return stamp.has_sync && (stamp.ending == pcm::Ending::Sync || stamp.ending == pcm::Ending::Cut);
}

double chance_of_weakest(const pcm::WordConfidence::Bits& bits) {
    int weakest = INT16_MAX;
    for (const int confidence : bits) weakest = std::min(weakest, std::abs(confidence));
    const double odds = std::exp(-static_cast<double>(weakest) / pcm::WordConfidence::steps);
    return odds / (1 + odds);
}

// The mean and the mean square of the sizes of some confidences.
struct Moments {
    double count = 0;
    double sum = 0;
    double squares = 0;

    void add(const pcm::WordConfidence::Bits& bits, std::uint32_t left_out = 0) {
        for (unsigned bit = 0; bit < word_bits; ++bit) {
            if ((left_out >> bit & 1) != 0) continue;
            const double size = std::abs(bits[bit]);
            ++count;
            sum += size;
            squares += size * size;
        }
    }
    [[nodiscard]] double mean() const { return sum / count; }
    [[nodiscard]] double variance_about(double centre) const {
        return squares / count - 2 * centre * mean() + centre * centre;
    }
};

}  // namespace

void WordRepairer::Check::add(double odds) {
    const double odd_before = odd;
    odd += odds * (1 + even);
    even += odds * odd_before;
    sum += odds;
}

WordRepairer::WordRepairer(const Settings& settings)
    : layout_(settings),
      repairs_(settings.repair),
      risk_limit_(settings.risk),
      tracks_(settings.tracks),
      finder_(settings.spread, settings.tracks) {}

std::span<const WordDoubt> WordRepairer::examine(const pcm::WordFrame& frame) {
    corrected_.clear();
    doubts_.clear();
    if (frame.confidence.empty() && frame.disputed.empty()) return {};
    std::span<const pcm::LineError> errors;
    if (!frame.confidence.empty()) errors = finder_.find(frame);
    is_stepwise_ = !errors.empty() && pcm::is_stepwise(frame.confidence.frame_bits);
    if (frame.disputed.empty() && (errors.empty() || is_stepwise_)) return {};

    doubts_.resize(frame.words.size());
    for (const std::uint32_t n : frame.disputed) {
        if (n >= doubts_.size()) continue;
        doubts_[n].is_repaired = true;
        // Between hard bits the vote has already used parity, and its weakest bit is as sure as the whole word.
        if (is_stepwise_) doubts_[n].risk = chance_of_weakest(frame.confidence.of_word(n));
    }
    if (errors.empty() || is_stepwise_) return doubts_;
    gather(frame, errors);
    if (is_in_lock(frame.stamp) && frame.erased.empty()) count_sure_words(frame);
    for (std::size_t n = 0; n < checks_.size(); ++n) decide(frame, n);
    for (const pcm::LineError& error : errors) {
        if (error.part_count > 1) share_with_neighbours(frame, error);
    }
    return doubts_;
}

std::span<const std::uint32_t> WordRepairer::corrected_words() const {
    return std::span(corrected_).first(corrected_.empty() ? 0 : doubts_.size());
}

bool WordRepairer::fails_a_check(pcm::LineError::Part part) const {
    return layout_.has_parity() && has_odd_parity(part.bits);
}

void WordRepairer::gather(const pcm::WordFrame& frame, std::span<const pcm::LineError> errors) {
    checks_.assign(frame.words.size(), {});
    for (const std::uint32_t n : frame.failed) {
        if (n < checks_.size()) checks_[n].is_suspect = true;
    }
    for (const pcm::LineError& error : errors) {
        bool is_checked = false;
        for (const pcm::LineError::Part part : error.parts()) {
            doubts_[part.word].doubtful_bits |= part.bits;
            if (!fails_a_check(part)) continue;
            is_checked = true;
            Check& check = checks_[part.word];
            check.add(error.odds);
            if (check.likeliest == nullptr || error.odds > check.likeliest->odds) check.likeliest = &error;
        }
        if (is_checked) continue;
        for (const pcm::LineError::Part part : error.parts()) doubts_[part.word].risk += error.odds / (1 + error.odds);
    }
}

void WordRepairer::decide(const pcm::WordFrame& frame, std::size_t n) {
    Check& check = checks_[n];
    if (check.likeliest == nullptr) return;
    const double sure_error = odds_of_sure_error();
    check.add(sure_error);
    if (!layout_.fails_parity(frame.words[n])) {
        check.risk = check.even / (1 + check.even);
    } else if (check.is_suspect || !is_in_lock(frame.stamp)) {
        check.risk = 1;
    } else {
        const pcm::LineError& error = *check.likeliest;
        const auto own = *std::ranges::find(error.parts(), n, &pcm::LineError::Part::word);
        const bool is_noise = sure_error / check.odd < risk_limit_ && !is_disturbed(frame, n, own.bits);
        doubts_[n].is_accounted_for = is_noise;
        check.risk = 1 - error.odds / check.odd;
        // With even chances, the choice would be a guess.
        if (is_noise && check.risk < std::min(risk_limit_, 0.5) && may_undo(frame, n, error)) {
            undo(frame, error);
        } else {
            check.risk = 1;
        }
    }
    doubts_[n].risk += check.risk;
}

bool WordRepairer::may_undo(const pcm::WordFrame& frame, std::size_t n, const pcm::LineError& error) const {
    if (!repairs_) return false;
    return std::ranges::all_of(error.parts(), [&](pcm::LineError::Part part) {
        const std::uint32_t word = frame.words[part.word];
        const std::uint32_t result = word ^ part.bits;
        const bool gives_fill = (result & WordLayout::fill_mask) == layout_.fill_pattern();
        if (part.word != n) return !fails_a_check(part) && !checks_[part.word].is_suspect;
        // What is nearly fill is far likelier to be fill than anything else, whichever bit is weakest.
        return gives_fill || (!layout_.nearly_fill(word) && !layout_.is_visibly_wrong(result));
    });
}

void WordRepairer::undo(const pcm::WordFrame& frame, const pcm::LineError& error) {
    for (const pcm::LineError::Part part : error.parts()) {
        // Fill is taken for proof that the stream is sound and the encoder idle, so none is ever made.
        const std::uint32_t result = (corrected_.empty() ? frame.words[part.word] : corrected_[part.word]) ^ part.bits;
        if ((result & WordLayout::fill_mask) == layout_.fill_pattern()) continue;
        if (corrected_.empty()) {
            corrected_.assign(frame.words.begin(), frame.words.end());
            corrected_.resize(frame.words.size() + pcm::WordFrame::readable_past_end);
        }
        corrected_[part.word] = result;
        doubts_[part.word].is_repaired = true;
        ++total_corrected_;
    }
}

// An error that one word's parity checks may have two more bits in the word beside it.
void WordRepairer::share_with_neighbours(const pcm::WordFrame& frame, const pcm::LineError& error) {
    const auto checked = std::ranges::find_if(error.parts(), [&](auto part) { return fails_a_check(part); });
    if (checked == error.parts().end()) return;
    const Check& check = checks_[checked->word];
    double share = error.odds / check.sum;
    // Where a word is taken to be right, it is nearly always wrong by the likeliest error and one other.
    const bool is_left_failing = check.risk == 1 && layout_.fails_parity(frame.words[checked->word]);
    if (!is_left_failing) share = &error == check.likeliest ? 1 : error.odds / (check.sum - check.likeliest->odds);
    for (const pcm::LineError::Part part : error.parts()) {
        if (!fails_a_check(part)) doubts_[part.word].risk += share * check.risk;
    }
}

bool WordRepairer::is_disturbed(const pcm::WordFrame& frame, std::size_t n, std::uint32_t excused_bits) const {
    Moments around;
    const std::size_t first = n - std::min(n / tracks_, compared_words) * tracks_;
    const std::size_t end = std::min(n + compared_words * tracks_ + 1, checks_.size());
    for (std::size_t other = first; other < end; other += tracks_) {
        if (other != n && !checks_[other].is_suspect) around.add(frame.confidence.of_word(other));
    }
    if (around.count == 0) return true;
    const double variance = around.variance_about(around.mean());
    if (variance > most_variance_over_mean * pcm::WordConfidence::steps * around.mean()) return true;
    Moments own;
    own.add(frame.confidence.of_word(n), excused_bits);
    constexpr double least_variance = pcm::WordConfidence::steps * pcm::WordConfidence::steps;
    return own.variance_about(around.mean()) > most_variance_ratio * std::max(variance, least_variance);
}

void WordRepairer::count_sure_words(const pcm::WordFrame& frame) {
    for (std::size_t n = 0; n < checks_.size(); ++n) {
        if (checks_[n].is_suspect || checks_[n].sum >= sure_word_odds) continue;
        ++sure_words_;
        expected_sure_failures_ += checks_[n].sum + least_odds_of_sure_error;
        if (layout_.fails_parity(frame.words[n])) ++sure_failures_;
    }
    if (sure_words_ < sure_words_remembered) return;
    for (double* count : {&sure_words_, &sure_failures_, &expected_sure_failures_}) *count /= 2;
}

double WordRepairer::odds_of_sure_error() const {
    // Up to two deviations over what noise is expected to make may be chance.
    const double excess = sure_failures_ - expected_sure_failures_ - 2 * std::sqrt(expected_sure_failures_);
    return least_odds_of_sure_error + (excess > 0 ? excess / sure_words_ : 0);
}

}  // namespace rebus::chapter8
