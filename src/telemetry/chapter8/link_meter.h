#pragma once

#include <cmath>
#include <cstdint>
#include <span>

#include "telemetry/chapter8/classify_words.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/chapter8/word_quality.h"
#include "telemetry/pcm/link_quality.h"

namespace rebus::chapter8 {

// A count that forgets, by a factor of e in every million words of the stream.
class FadingCount {
public:
    void add(std::uint64_t now) {
        count_ = at(now) + 1;
        since_ = now;
    }
    [[nodiscard]] double at(std::uint64_t now) const {
        return count_ * std::exp(-static_cast<double>(now - since_) / 1e6);
    }

private:
    double count_ = 0;
    std::uint64_t since_ = 0;
};

// Lets the stream say how bad its link is. Fill is a known pattern, so it shows how many bits are wrong, whether they
// come singly or in bursts, and how often a damaged word passes parity. Other words are taken to fare alike.
class LinkMeter {
public:
    explicit LinkMeter(const Settings& settings);

    // Each frame goes to one of these, before its words are believed.
    void count_sound_frame(std::uint64_t words, std::uint64_t fill_words);
    void measure_damaged_frame(const pcm::WordFrame& frame, const WordClasses& sifted,
                               std::span<const WordQuality> trust);
    // A burst that only the protocol showed.
    void note_burst();
    // A message goes out without `link`, and has so many words that the protocol cannot check.
    void count_vouched(std::uint64_t words) { window_.vouched_words += words; }

    // All these are of the recent past.
    [[nodiscard]] bool is_clean() const { return words_ >= damaged_until_; }
    [[nodiscard]] bool hides_errors() const { return words_ < hiding_until_; }
    [[nodiscard]] bool has_bursts() const { return hides_errors() && mostly_bursts(); }
    // Whether a bad word can be taken to have one line error, and so its labels to be nearly right.
    [[nodiscard]] bool errs_singly() const;
    // Whether damage has been seen that changed a word's value and nothing else.
    [[nodiscard]] bool alters_values() const { return window_.unseen_in_fill > 0 || expected_wrong_messages() > 0; }
    // The incidents that could have passed parity.
    [[nodiscard]] double garbles() const { return garbles_.at(words_); }

    [[nodiscard]] std::uint64_t all_garbles() const { return all_garbles_; }
    [[nodiscard]] std::uint64_t words() const { return words_; }
    [[nodiscard]] pcm::LinkQuality quality() const;

private:
    // Bad words that lie close together.
    struct Cluster {
        std::size_t first = 0;
        std::size_t last = 0;
        unsigned bad_words = 0;
        unsigned nearly_fill = 0;
        unsigned garbled_fill = 0;  // With more wrong bits than one line error makes.
        unsigned passing_parity = 0;
        unsigned unseen = 0;  // Those of them that would have left a word in its place, and its message whole.
        unsigned inverted_fill = 0;
    };

    // A stretch that is short enough for the link to have been alike throughout.
    struct Window {
        std::uint64_t words = 0;
        std::uint64_t fill_words = 0;
        std::uint64_t failed_words = 0;
        double unseen_in_fill = 0;  // Damage that, in any other word, nothing would have shown.
        std::uint64_t vouched_words = 0;
    };

    void measure_word(std::uint32_t word, Cluster& cluster);
    void weigh(const Cluster& cluster, std::uint64_t frame_start);
    void count_unseen(const Cluster& cluster, const WordClasses& sifted, std::size_t frame_words);
    void note_incident(bool is_burst);
    void note_garble();
    [[nodiscard]] bool mostly_bursts() const;
    [[nodiscard]] double expected_wrong_messages() const;

    Words layout_;
    ErrorSpread spread_;
    std::size_t tracks_;

    std::uint64_t words_ = 0;
    std::uint64_t damaged_until_ = 0;
    std::uint64_t hiding_until_ = 0;
    FadingCount garbles_;
    std::uint64_t all_garbles_ = 0;
    unsigned incidents_ = 0;
    std::uint64_t single_errors_in_fill_ = 0;
    double burst_share_ = 0;
    std::uint64_t last_cluster_at_ = 0;
    double words_between_clusters_ = 0;

    std::uint64_t fill_words_ = 0;
    Window window_;
    pcm::LinkQuality quality_;  // Up to that window.
};

}  // namespace rebus::chapter8
