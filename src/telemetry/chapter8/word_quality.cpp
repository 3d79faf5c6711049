#include "telemetry/chapter8/word_quality.h"

#include <algorithm>

namespace rebus::chapter8 {
namespace {

constexpr std::ptrdiff_t certain_burst = 5;  // Bad words.

}  // namespace

WordQualityRater::WordQualityRater(const Settings& settings)
    : words_(settings), sparseness_(settings.has_parity() ? 1 : 8) {}

std::span<WordQuality> WordQualityRater::rate(const pcm::WordFrame& frame, const WordClasses& sifted, bool failed_crc) {
    const std::size_t count = frame.words.size();
    // A sync that is gone from among words that all pass was not lost to noise: other words stand in its place.
    const bool displaced = (!frame.stamp.has_sync || frame.stamp.ending == pcm::Ending::Flywheel) &&
                           std::ranges::count(sifted.bad, 0U) == std::ssize(sifted.bad);
    trust_.assign(count, failed_crc || displaced || frame.stamp.ending == pcm::Ending::Splice ? WordQuality::Unproven
                                                                                              : WordQuality::Good);
    Index begin = 0;
    for (std::size_t n = 0; n < count; ++n) {
        if (sifted.is_bad(n)) trust_[n] = WordQuality::Bad;
        if (sifted.is_fill(n) || (sifted.is_bad(n) && words_.nearly_fill(frame.words[n]))) {
            if (static_cast<Index>(n) > begin) rate_run(frame, {begin, static_cast<Index>(n)});
            begin = static_cast<Index>(n) + 1;
        }
    }
    rate_run(frame, {begin, static_cast<Index>(count)});
    return trust_;
}

void WordQualityRater::rate_run(const pcm::WordFrame& frame, Run run) {
    const pcm::Ending ending = run.end == std::ssize(frame.words) ? frame.stamp.ending : pcm::Ending::Sync;
    bad_.clear();
    for (Index at = run.begin; at < run.end; ++at) {
        const auto n = static_cast<std::size_t>(at);
        const bool repeats = ending != pcm::Ending::Sync && at + 1 < run.end && frame.words[n] == frame.words[n + 1];
        if (trust_[n] == WordQuality::Bad || (repeats && is_slipped_fill(frame.words[n]))) bad_.push_back(at);
    }
    if (ending == pcm::Ending::Slip) {
        lower(run, run.begin, run.end, WordQuality::Suspect);
        if (!bad_.empty()) lower(run, bad_.front(), run.end, WordQuality::Lost);
    }
    mark_bursts(run, run.begin == 0 && !frame.stamp.has_sync,
                ending == pcm::Ending::Flywheel || ending == pcm::Ending::Lost);
}

void WordQualityRater::mark_bursts(Run run, bool noise_before, bool noise_after) {
    // A missing sync is a burst for certain, just outside the run.
    if (noise_before) bad_.insert(bad_.begin(), certain_burst, run.begin - 1);
    if (noise_after) bad_.insert(bad_.end(), certain_burst, run.end);
    for (auto first = bad_.begin(), last = first; last != bad_.end(); first = ++last) {
        for (bool grew = true; grew;) {
            const Index within = reach(last - first + 1);
            const bool right = last + 1 != bad_.end() && last[1] - *last <= within;
            const bool left = first != bad_.begin() && *first - first[-1] <= within;
            if (right) ++last;
            if (left) --first;
            grew = left || right;
        }
        const Index bad_words = last - first + 1;
        if (bad_words > 1) lower(run, *first - reach(bad_words), *last + 1 + reach(bad_words), WordQuality::Suspect);
        if (bad_words > 2) lower(run, *first, *last + 1, WordQuality::Lost);
    }
}

void WordQualityRater::lower(Run run, Index begin, Index end, WordQuality trust) {
    for (Index at = std::max(begin, run.begin); at < std::min(end, run.end); ++at) {
        WordQuality& present = trust_[static_cast<std::size_t>(at)];
        present = std::max(present, trust);
    }
}

// How far noise may run on unseen. Sixteen words of it pass parity once in 65,536 times.
WordQualityRater::Index WordQualityRater::reach(Index bad_words) const {
    return sparseness_ * std::min<Index>(2 + 3 * bad_words, 16);
}

// Fill repeats, so it keeps its parity however far it has slipped, and if it is inverted.
bool WordQualityRater::is_slipped_fill(std::uint32_t word) const {
    const std::uint64_t twice = std::uint64_t{word} << word_bits | word;
    for (unsigned shift = 0; shift < word_bits; ++shift) {
        const std::uint64_t difference = (twice >> shift ^ words_.fill_pattern()) & Words::fill_mask;
        if (difference == 0 || difference == Words::fill_mask) return true;
    }
    return false;
}

}  // namespace rebus::chapter8
