#include "telemetry/chapter8/link_meter.h"

#include <algorithm>
#include <bit>
#include <limits>
#include <utility>

namespace rebus::chapter8 {
namespace {

// Half of all garbled words pass parity, so the bad words of one burst may lie this far apart.
constexpr std::size_t cluster_gap = 3;

// With bad words closer than this, on average, two errors often fall in one word.
constexpr double sparse_errors = 200;
// And with them this close, three.
constexpr double dense_errors = 12;

// Averages follow about so many of the latest incidents.
constexpr unsigned averaged_incidents = 32;

// The link has bursts if more than this share of its incidents are bursts, over and above three times the share that
// single errors would make by falling together.
constexpr double least_burst_share = 0.12;
constexpr double chance_margin = 3;

// A window ends when it has enough fill to measure by, or else at its longest.
constexpr std::uint64_t window_fill_words = 4096;
constexpr std::uint64_t longest_window = 65536;

}  // namespace

LinkMeter::LinkMeter(const Settings& settings) : layout_(settings), spread_(settings.spread), tracks_(settings.tracks) {
    if (!settings.presumes_poor_link) return;
    damaged_until_ = hiding_until_ = std::numeric_limits<std::uint64_t>::max();
    burst_share_ = 1;
    // So many that no number of faults exceeds what the link could cause.
    constexpr double countless = 1e12;
    hidden_errors_.add(0, countless);
    total_hidden_errors_ = static_cast<std::uint64_t>(countless);
    quality_.expected_wrong_messages = 1;
}

void LinkMeter::count_undamaged_frame(std::uint64_t words, std::uint64_t fill_words) {
    if (window_.fill_words >= window_fill_words || window_.words >= longest_window) {
        quality_.expected_wrong_messages = expected_wrong_messages();
        window_ = {};
    }
    words_ += words;
    fill_words_ += fill_words;
    window_.words += words;
    window_.fill_words += fill_words;
    quality_.known_bits += value_bits * fill_words;
}

void LinkMeter::measure_damaged_frame(const pcm::WordFrame& frame, const WordClasses& classes,
                                      std::span<const WordQuality> qualities, std::span<const WordDoubt> doubts) {
    // A fade, a slip or a missing track shows itself. The question is what the link does while it seems to be in lock.
    const pcm::Ending ending = frame.stamp.ending;
    const bool is_in_lock =
        frame.stamp.has_sync && (ending == pcm::Ending::Sync || ending == pcm::Ending::Cut) && frame.erased.empty();
    count_undamaged_frame(frame.words.size(), classes.fill_words);
    damaged_until_ = words_ + memory_words;
    if (!is_in_lock) return;

    const bool failed_crc = std::ranges::count(qualities, WordQuality::Unproven) > 0;
    Cluster cluster;
    const auto end_cluster = [&] {
        if (cluster.bad_words == 0) return;
        count_cluster(cluster, words_ - frame.words.size());
        // Had it not been fill, a CRC or the stages before might still have shown the damage.
        if (!failed_crc && !std::ranges::binary_search(frame.failed, cluster.first))
            count_undetected(cluster, classes, frame.words.size());
        cluster = {};
    };
    for (std::size_t n = 0; n < frame.words.size(); ++n) {
        const std::uint32_t word = frame.words[n];
        if (n > cluster.last + cluster_gap * tracks_ || (tracks_ == 1 && classes.is_fill(n))) end_cluster();
        // A word that an earlier stage only found suspect is no proof of an error.
        if (!classes.is_bad(n) || !layout_.is_visibly_wrong(word)) continue;
        if (cluster.bad_words == 0) cluster.first = n;
        ++cluster.bad_words;
        cluster.last = n;
        measure_word(word, doubts.empty() ? WordDoubt{} : doubts[n], cluster);
    }
    end_cluster();
}

void LinkMeter::measure_word(std::uint32_t word, const WordDoubt& doubt, Cluster& cluster) {
    const bool fails = layout_.fails_parity(word);
    // What the confidence foresaw is in the messages' own risks, and must not be expected twice.
    const std::uint32_t unlike_fill = (word ^ layout_.fill_pattern()) & WordLayout::fill_mask;
    const bool was_foreseen = fails ? doubt.is_accounted_for : (unlike_fill & ~doubt.doubtful_bits) == 0;
    if (was_foreseen) ++cluster.foreseen;
    if (fails && !was_foreseen) ++window_.failed_words;
    if (layout_.nearly_fill(word)) ++cluster.nearly_fill;
    if (layout_.is_inverted_fill(word)) {
        ++cluster.inverted_fill;
        quality_.known_bits += value_bits;
        quality_.wrong_bits += value_bits;
    }
    if (layout_.content(word) != Content::Fill) return;

    // One wrong bit in its label can make any word look like fill with a wrong value, so only near values count.
    const auto wrong =
        static_cast<unsigned>(std::popcount(static_cast<unsigned>(WordLayout::value(word) ^ fill_value)));
    const bool is_near = wrong <= value_bits / 4;
    if (is_near) {
        quality_.known_bits += value_bits;
        quality_.wrong_bits += wrong;
    }
    const bool is_one_error_in_a_label = !is_near && (fails || !layout_.has_parity() || spread_ != ErrorSpread::One);
    if (!layout_.nearly_fill(word) && !is_one_error_in_a_label) ++cluster.garbled_fill;
    if (fails) return;
    ++cluster.passing_parity;
    const bool was_sent_as_fill = is_near || has_bursts();
    const bool value_alone_passes = wrong % 2 == 0 || !layout_.has_parity();
    if (was_sent_as_fill && value_alone_passes && !was_foreseen) ++cluster.undetected;
}

void LinkMeter::count_cluster(const Cluster& cluster, std::uint64_t frame_start) {
    const std::uint64_t now = frame_start + cluster.first;
    const auto gap = static_cast<double>(now - last_cluster_at_);
    last_cluster_at_ = now;
    // One line error can spoil two words, if the line code spreads it.
    const bool has_several = cluster.bad_words > (spread_ == ErrorSpread::One ? 1 : 2);
    const bool looks_like_burst =
        cluster.garbled_fill + cluster.inverted_fill > 0 || (has_several && cluster.nearly_fill < cluster.bad_words);
    const bool is_burst = looks_like_burst && cluster.foreseen < cluster.bad_words;
    note_incident(is_burst);
    words_between_clusters_ += (gap - words_between_clusters_) / incidents_;
    if (!is_burst) single_errors_in_fill_ += cluster.nearly_fill;

    const bool parity_misses_line_errors = spread_ == ErrorSpread::Pair || !layout_.has_parity();
    if (cluster.passing_parity > 0 || (is_burst && mostly_bursts()) || parity_misses_line_errors) note_hidden_error();
    if (words_between_clusters_ < sparse_errors && incidents_ > 2) hiding_until_ = words_ + memory_words;

    // Fill in the midst of a burst cannot be told from other words, but it is there, and half of its bits are wrong.
    if (has_bursts() && cluster.inverted_fill == 0) {
        const std::uint64_t noise_words = (cluster.last - cluster.first) / tracks_ + cluster.garbled_fill;
        const std::uint64_t bits = noise_words * value_bits * fill_words_ / words_;
        quality_.known_bits += bits;
        quality_.wrong_bits += bits / 2;
    }
}

void LinkMeter::count_undetected(const Cluster& cluster, const WordClasses& classes, std::size_t frame_words) {
    if (!has_bursts()) {
        // After the derandomizer, a word that passes beside one that fails is marked anyway.
        if (cluster.bad_words == 1 || spread_ != ErrorSpread::Randomizer)
            window_.undetected_in_fill += cluster.undetected;
        return;
    }
    // A burst that runs on into the next word shows there. Only fill can prove that it did not, so the cases with
    // fill after them stand for all.
    const std::size_t next = cluster.last + tracks_;
    if (cluster.bad_words == 1 && next < frame_words && classes.is_fill(next))
        window_.undetected_in_fill +=
            cluster.undetected * static_cast<double>(words_) / static_cast<double>(fill_words_);
}

void LinkMeter::note_burst() {
    note_incident(true);
    if (mostly_bursts()) note_hidden_error();
}

void LinkMeter::note_incident(bool is_burst) {
    ++total_incidents_;
    incidents_ = std::min(incidents_ + 1, averaged_incidents);
    burst_share_ += ((is_burst ? 1 : 0) - burst_share_) / incidents_;
}

void LinkMeter::note_hidden_error() {
    hidden_errors_.add(words_);
    ++total_hidden_errors_;
    hiding_until_ = words_ + memory_words;
}

bool LinkMeter::mostly_bursts() const {
    // Single errors fall together by chance, the more often the closer they are.
    const double by_chance = incidents_ < 2 ? 0 : (cluster_gap + 1) / std::max(words_between_clusters_, 1.0);
    return burst_share_ > least_burst_share + chance_margin * by_chance;
}

bool LinkMeter::has_single_errors() const {
    const bool is_known = single_errors_in_fill_ > 2 || incidents_ == averaged_incidents;
    return is_known && !mostly_bursts() && words_between_clusters_ > dense_errors;
}

double LinkMeter::expected_wrong_messages() const {
    constexpr std::uint64_t enough_fill = 64;
    double undetected_share = 0;
    if (window_.fill_words >= enough_fill) {
        undetected_share = window_.undetected_in_fill / static_cast<double>(window_.fill_words);
    } else if (window_.words > 0) {
        // Without fill, the share of words that fail parity has to serve. Where errors come in pairs, of the 24 places
        // of a pair, 2 fail parity and 15 lie in the value. Otherwise two errors fall in one word with a chance of
        // failing^2 / 2, and of the 276 ways in which they can, 120 have both in the value.
        const double failing = static_cast<double>(window_.failed_words) / static_cast<double>(window_.words);
        undetected_share = spread_ == ErrorSpread::Pair ? failing * 15 / 2 : failing * failing / 2 * 120 / 276;
    }
    return quality_.expected_wrong_messages +
           std::min(undetected_share, 1.0) * static_cast<double>(window_.unmarked_words);
}

pcm::LinkQuality LinkMeter::quality() const {
    pcm::LinkQuality quality = quality_;
    quality.expected_wrong_messages = expected_wrong_messages();
    return quality;
}

}  // namespace rebus::chapter8
