#include "telemetry/chapter8/word_quality.h"

#include <algorithm>

namespace rebus::chapter8 {
namespace {

// A missing sync counts as so many bad words, which is enough to give the longest reach.
constexpr std::ptrdiff_t bad_words_for_missing_sync = 5;
// In words. Sixteen words of noise all pass parity once in 65,536 times.
constexpr std::ptrdiff_t longest_reach = 16;
constexpr std::ptrdiff_t sparseness_without_parity = 8;

}  // namespace

WordQualityRater::WordQualityRater(const Settings& settings)
    : layout_(settings), sparseness_(settings.has_parity() ? 1 : sparseness_without_parity) {}

std::span<WordQuality> WordQualityRater::rate(const pcm::WordFrame& frame, const WordClasses& classes, bool failed_crc,
                                              std::span<const WordDoubt> doubts) {
    const std::size_t count = frame.words.size();
    // A sync that is gone from among words that all pass was not lost to noise: other words stand in its place.
    const bool lacks_a_sync = !frame.stamp.has_sync || frame.stamp.ending == pcm::Ending::Flywheel;
    const bool displaced = lacks_a_sync && std::ranges::count(classes.bad, 0U) == std::ssize(classes.bad);
    const bool has_unlocated_fault = failed_crc || displaced || frame.stamp.ending == pcm::Ending::Splice;
    qualities_.assign(count, has_unlocated_fault ? WordQuality::Unproven : WordQuality::Good);
    Index begin = 0;
    for (std::size_t n = 0; n < count; ++n) {
        if (classes.is_bad(n)) qualities_[n] = WordQuality::Bad;
        if (classes.is_fill(n) || (classes.is_bad(n) && layout_.nearly_fill(frame.words[n]))) {
            if (static_cast<Index>(n) > begin) rate_run(frame, {begin, static_cast<Index>(n)}, doubts);
            begin = static_cast<Index>(n) + 1;
        }
    }
    rate_run(frame, {begin, static_cast<Index>(count)}, doubts);
    return qualities_;
}

void WordQualityRater::rate_run(const pcm::WordFrame& frame, Run run, std::span<const WordDoubt> doubts) {
    const pcm::Ending ending = run.end == std::ssize(frame.words) ? frame.stamp.ending : pcm::Ending::Sync;
    bad_.clear();
    for (Index at = run.begin; at < run.end; ++at) {
        const auto n = static_cast<std::size_t>(at);
        if (!doubts.empty() && doubts[n].is_accounted_for) continue;
        const bool repeats = ending != pcm::Ending::Sync && at + 1 < run.end && frame.words[n] == frame.words[n + 1];
        if (qualities_[n] == WordQuality::Bad || (repeats && is_slipped_fill(frame.words[n]))) bad_.push_back(at);
    }
    if (ending == pcm::Ending::Slip) {
        downgrade(run, run.begin, run.end, WordQuality::Suspect);
        if (!bad_.empty()) downgrade(run, bad_.front(), run.end, WordQuality::Lost);
    }
    const bool noise_before = run.begin == 0 && !frame.stamp.has_sync;
    const bool noise_after = ending == pcm::Ending::Flywheel || ending == pcm::Ending::Lost;
    mark_bursts(run, noise_before, noise_after);
}

void WordQualityRater::mark_bursts(Run run, bool noise_before, bool noise_after) {
    // A missing sync is a burst for certain, just outside the run.
    if (noise_before) bad_.insert(bad_.begin(), bad_words_for_missing_sync, run.begin - 1);
    if (noise_after) bad_.insert(bad_.end(), bad_words_for_missing_sync, run.end);
    for (auto next = bad_.begin(); next != bad_.end();) {
        // A burst takes in the bad words within its reach on either side, and its reach grows with each.
        auto first = next;
        auto last = next;
        for (bool grew = true; grew;) {
            const Index within = reach(last - first + 1);
            const bool right = last + 1 != bad_.end() && last[1] - *last <= within;
            const bool left = first != bad_.begin() && *first - first[-1] <= within;
            if (right) ++last;
            if (left) --first;
            grew = left || right;
        }
        const Index bad_words = last - first + 1;
        if (bad_words > 1)
            downgrade(run, *first - reach(bad_words), *last + 1 + reach(bad_words), WordQuality::Suspect);
        if (bad_words > 2) downgrade(run, *first, *last + 1, WordQuality::Lost);
        next = last + 1;
    }
}

void WordQualityRater::downgrade(Run run, Index begin, Index end, WordQuality quality) {
    for (Index at = std::max(begin, run.begin); at < std::min(end, run.end); ++at) {
        WordQuality& present = qualities_[static_cast<std::size_t>(at)];
        present = std::max(present, quality);
    }
}

// How many words beyond a burst of this size may be noise that passed every check.
WordQualityRater::Index WordQualityRater::reach(Index bad_words) const {
    return sparseness_ * std::min<Index>(2 + 3 * bad_words, longest_reach);
}

// Fill repeats, so it keeps its parity however far it has slipped, and if it is inverted.
bool WordQualityRater::is_slipped_fill(std::uint32_t word) const {
    const std::uint64_t twice = std::uint64_t{word} << word_bits | word;
    for (unsigned shift = 0; shift < word_bits; ++shift) {
        const std::uint64_t difference = ((twice >> shift) ^ layout_.fill_pattern()) & WordLayout::fill_mask;
        if (difference == 0 || difference == WordLayout::fill_mask) return true;
    }
    return false;
}

}  // namespace rebus::chapter8
