#pragma once

#include <cstdint>
#include <span>

#include "telemetry/chapter8/classify_words.h"
#include "telemetry/chapter8/decaying_count.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/chapter8/word_doubt.h"
#include "telemetry/chapter8/word_quality.h"
#include "telemetry/pcm/link_quality.h"

namespace rebus::chapter8 {

// Takes each frame, and measures how bad the link is. Fill is a known pattern, so it shows how many bits are wrong,
// whether they come singly or in bursts, and how often a damaged word passes parity. Other words are taken to be
// damaged at the same rates.
class LinkMeter {
public:
    // For so many words after the last sign of it, the link is still taken to do damage: 12 s at 8 Mbit/s.
    static constexpr std::uint64_t memory_words = 4'000'000;

    explicit LinkMeter(const Settings& settings);

    // Each frame goes to one of these, before its words are believed.
    void count_undamaged_frame(std::uint64_t words, std::uint64_t fill_words);
    void measure_damaged_frame(const pcm::WordFrame& frame, const WordClasses& classes,
                               std::span<const WordQuality> qualities, std::span<const WordDoubt> doubts = {});
    // A burst that only the protocol showed.
    void note_burst();
    // A message goes out without `link`, and has so many words that the protocol cannot check. By the confidence of
    // its bits it has a chance `risk` of being wrong.
    void count_unmarked(std::uint64_t words, double risk) {
        window_.unmarked_words += words;
        quality_.expected_wrong_messages += risk;
    }

    // All these are of the recent past.
    [[nodiscard]] bool is_clean() const { return words_ >= damaged_until_; }
    [[nodiscard]] bool hides_errors() const { return words_ < hiding_until_; }
    [[nodiscard]] bool has_bursts() const { return hides_errors() && mostly_bursts(); }
    // Whether a bad word can be taken to have one line error, and so its labels to be nearly right.
    [[nodiscard]] bool has_single_errors() const;
    // Whether damage has been seen that changed a word's value and nothing else.
    [[nodiscard]] bool alters_values() const { return window_.undetected_in_fill > 0 || expected_wrong_messages() > 0; }
    // The number of incidents that could have passed parity.
    [[nodiscard]] double recent_hidden_errors() const { return hidden_errors_.at(words_); }

    // These are since the stream began.
    [[nodiscard]] std::uint64_t total_hidden_errors() const { return total_hidden_errors_; }
    [[nodiscard]] std::uint64_t total_incidents() const { return total_incidents_; }
    [[nodiscard]] std::uint64_t words() const { return words_; }
    [[nodiscard]] pcm::LinkQuality quality() const;

private:
    // Bad words that lie close together. Each cluster is one incident.
    struct Cluster {
        std::size_t first = 0;
        std::size_t last = 0;
        unsigned bad_words = 0;
        unsigned foreseen = 0;  // Those that noise in their doubtful bits accounts for.
        unsigned nearly_fill = 0;
        unsigned garbled_fill = 0;  // With more wrong bits than one line error makes.
        unsigned passing_parity = 0;
        unsigned undetected = 0;  // Those of them that, in a data word, would have changed nothing but its value.
        unsigned inverted_fill = 0;
    };

    // A part of the stream that is short enough for the link to have been alike throughout.
    struct Window {
        std::uint64_t words = 0;
        std::uint64_t fill_words = 0;
        std::uint64_t failed_words = 0;
        double undetected_in_fill = 0;  // Damage that, in any other word, nothing would have shown.
        std::uint64_t unmarked_words = 0;
    };

    void measure_word(std::uint32_t word, const WordDoubt& doubt, Cluster& cluster);
    void count_cluster(const Cluster& cluster, std::uint64_t frame_start);
    void count_undetected(const Cluster& cluster, const WordClasses& classes, std::size_t frame_words);
    void note_incident(bool is_burst);
    void note_hidden_error();
    [[nodiscard]] bool mostly_bursts() const;
    [[nodiscard]] double expected_wrong_messages() const;

    WordLayout layout_;
    ErrorSpread spread_;
    std::size_t tracks_;

    std::uint64_t words_ = 0;
    // The values of `words_` at which the link counts as clean again, and as showing its errors again.
    std::uint64_t damaged_until_ = 0;
    std::uint64_t hiding_until_ = 0;
    DecayingCount hidden_errors_;
    std::uint64_t total_hidden_errors_ = 0;
    std::uint64_t total_incidents_ = 0;
    unsigned incidents_ = 0;  // In the running means, so it stops at their length.
    std::uint64_t single_errors_in_fill_ = 0;
    double burst_share_ = 0;
    std::uint64_t last_cluster_at_ = 0;
    double words_between_clusters_ = 0;

    std::uint64_t fill_words_ = 0;
    Window window_;
    pcm::LinkQuality quality_;  // Up to that window.
};

}  // namespace rebus::chapter8
