#include "telemetry/chapter8/link_meter.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace rebus::chapter8 {
namespace {

constexpr unsigned value_bits = 16;

// For so many words after the last sign of it, the link is still taken to do damage: 12 s at 8 Mbit/s.
constexpr std::uint64_t memory_words = 4'000'000;

// Half of all garbled words pass parity, so the bad words of one burst may lie this far apart.
constexpr std::size_t cluster_gap = 3;

// With bad words closer than this, on average, two errors often fall in one word.
constexpr double sparse_errors = 200;
// And with them this close, three.
constexpr double dense_errors = 12;

// Averages follow about so many of the latest incidents.
constexpr unsigned averaged_incidents = 32;

// A window ends when it has enough fill to measure by, or has had no luck for long.
constexpr std::uint64_t window_fill_words = 4096;
constexpr std::uint64_t longest_window = 65536;

}  // namespace

LinkMeter::LinkMeter(const Settings& settings)
    : layout_(settings), spread_(settings.spread), tracks_(settings.tracks) {}

void LinkMeter::count_sound_frame(std::uint64_t words, std::uint64_t fill_words) {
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

void LinkMeter::measure_damaged_frame(const pcm::WordFrame& frame, const WordClasses& sifted,
                                      std::span<const WordQuality> trust) {
    // A fade, a slip or a missing track shows itself. The question is what the link does while it seems to be in lock.
    const pcm::Ending ending = frame.stamp.ending;
    const bool is_in_lock =
        frame.stamp.has_sync && (ending == pcm::Ending::Sync || ending == pcm::Ending::Cut) && frame.erased.empty();
    count_sound_frame(frame.words.size(), sifted.fill_words);
    damaged_until_ = words_ + memory_words;
    if (!is_in_lock) return;

    const bool failed_crc = std::ranges::count(trust, WordQuality::Unproven) > 0;
    Cluster cluster;
    const auto end_cluster = [&] {
        if (cluster.bad_words == 0) return;
        weigh(cluster, words_ - frame.words.size());
        // Had it not been fill, a CRC or the stages before might still have shown the damage.
        if (!failed_crc && !std::ranges::binary_search(frame.failed, cluster.first))
            count_unseen(cluster, sifted, frame.words.size());
        cluster = {};
    };
    for (std::size_t n = 0; n < frame.words.size(); ++n) {
        const std::uint32_t word = frame.words[n];
        if (n > cluster.last + cluster_gap * tracks_ || (tracks_ == 1 && sifted.is_fill(n))) end_cluster();
        // A word that the stages before only doubt is no proof of an error.
        if (!sifted.is_bad(n) || !layout_.is_visibly_wrong(word)) continue;
        if (cluster.bad_words++ == 0) cluster.first = n;
        cluster.last = n;
        measure_word(word, cluster);
    }
    end_cluster();
}

void LinkMeter::measure_word(std::uint32_t word, Cluster& cluster) {
    const bool fails = layout_.fails_parity(word);
    if (fails) ++window_.failed_words;
    if (layout_.nearly_fill(word)) ++cluster.nearly_fill;
    if (layout_.is_inverted_fill(word)) {
        ++cluster.inverted_fill;
        quality_.known_bits += value_bits;
        quality_.wrong_bits += value_bits;
    }
    if (layout_.content(word) != Content::Fill) return;

    // One wrong bit in its label can make any word look like fill with a wrong value, so only near values count.
    const auto wrong = static_cast<unsigned>(std::popcount(static_cast<unsigned>(Words::value(word) ^ fill_value)));
    const bool is_near = wrong <= value_bits / 4;
    if (is_near) {
        quality_.known_bits += value_bits;
        quality_.wrong_bits += wrong;
    }
    const bool is_one_error_in_a_label = !is_near && (fails || !layout_.has_parity() || spread_ != ErrorSpread::One);
    if (!layout_.nearly_fill(word) && !is_one_error_in_a_label) ++cluster.garbled_fill;
    if (!fails) ++cluster.passing_parity;
    if (!fails && (is_near || has_bursts()) && (wrong % 2 == 0 || !layout_.has_parity())) ++cluster.unseen;
}

void LinkMeter::weigh(const Cluster& cluster, std::uint64_t frame_start) {
    const std::uint64_t now = frame_start + cluster.first;
    const auto gap = static_cast<double>(now - std::exchange(last_cluster_at_, now));
    // One line error can spoil two words, if the line code spreads it.
    const bool has_several = cluster.bad_words > (spread_ == ErrorSpread::One ? 1 : 2);
    const bool is_burst =
        cluster.garbled_fill + cluster.inverted_fill > 0 || (has_several && cluster.nearly_fill < cluster.bad_words);
    note_incident(is_burst);
    words_between_clusters_ += (gap - words_between_clusters_) / incidents_;
    if (!is_burst) single_errors_in_fill_ += cluster.nearly_fill;

    if (cluster.passing_parity > 0 || (is_burst && mostly_bursts()) || spread_ == ErrorSpread::Pair ||
        !layout_.has_parity())
        note_garble();
    if (words_between_clusters_ < sparse_errors && incidents_ > 2) hiding_until_ = words_ + memory_words;

    // Fill in the midst of a burst cannot be told from other words, but it is there, and half of its bits are wrong.
    if (has_bursts() && cluster.inverted_fill == 0) {
        const std::uint64_t noise_words = (cluster.last - cluster.first) / tracks_ + cluster.garbled_fill;
        const std::uint64_t bits = noise_words * value_bits * fill_words_ / words_;
        quality_.known_bits += bits;
        quality_.wrong_bits += bits / 2;
    }
}

void LinkMeter::count_unseen(const Cluster& cluster, const WordClasses& sifted, std::size_t frame_words) {
    if (!has_bursts()) {
        // The words beside a bad one are marked, where the derandomizer's echoes may reach them.
        if (cluster.bad_words == 1 || spread_ != ErrorSpread::Randomizer) window_.unseen_in_fill += cluster.unseen;
        return;
    }
    // A burst that runs on into the next word shows there. Only fill can prove that it did not, so the cases with
    // fill after them stand for all.
    const std::size_t next = cluster.last + tracks_;
    if (cluster.bad_words == 1 && next < frame_words && sifted.is_fill(next))
        window_.unseen_in_fill += cluster.unseen * static_cast<double>(words_) / static_cast<double>(fill_words_);
}

void LinkMeter::note_burst() {
    note_incident(true);
    if (mostly_bursts()) note_garble();
}

void LinkMeter::note_incident(bool is_burst) {
    incidents_ = std::min(incidents_ + 1, averaged_incidents);
    burst_share_ += ((is_burst ? 1 : 0) - burst_share_) / incidents_;
}

void LinkMeter::note_garble() {
    garbles_.add(words_);
    ++all_garbles_;
    hiding_until_ = words_ + memory_words;
}

bool LinkMeter::mostly_bursts() const {
    // Single errors fall together by chance, the more often the closer they are. The rest is room for luck.
    const double by_chance = incidents_ < 2 ? 0 : (cluster_gap + 1) / std::max(words_between_clusters_, 1.0);
    return burst_share_ > 0.12 + 3 * by_chance;
}

bool LinkMeter::errs_singly() const {
    const bool is_known = single_errors_in_fill_ > 2 || incidents_ == averaged_incidents;
    return is_known && !mostly_bursts() && words_between_clusters_ > dense_errors;
}

double LinkMeter::expected_wrong_messages() const {
    constexpr std::uint64_t enough_fill = 64;
    double unseen_share = 0;
    if (window_.fill_words >= enough_fill) {
        unseen_share = window_.unseen_in_fill / static_cast<double>(window_.fill_words);
    } else if (window_.words > 0) {
        // Without fill, parity has to serve. Of a word's 24 pairs of neighbours, 2 fail it and 15 lie in the value.
        // Of its 276 pairs of single errors, 120 do.
        const double failing = static_cast<double>(window_.failed_words) / static_cast<double>(window_.words);
        unseen_share = spread_ == ErrorSpread::Pair ? failing * 15 / 2 : failing * failing / 2 * 120 / 276;
    }
    return quality_.expected_wrong_messages + std::min(unseen_share, 1.0) * static_cast<double>(window_.vouched_words);
}

pcm::LinkQuality LinkMeter::quality() const {
    pcm::LinkQuality quality = quality_;
    quality.expected_wrong_messages = expected_wrong_messages();
    return quality;
}

}  // namespace rebus::chapter8
