#pragma once

#include <cstdint>
#include <optional>

#include "base/wire.h"
#include "bus/mil1553/message.h"
#include "telemetry/chapter8/classify_words.h"
#include "telemetry/chapter8/damage_judge.h"
#include "telemetry/chapter8/message_builder.h"
#include "telemetry/chapter8/word_quality.h"
#include "telemetry/chapter8/word_repairer.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/pcm/gap_finder.h"
#include "telemetry/pcm/link_quality.h"

namespace rebus::chapter8 {

struct DecoderCounts : BuilderCounts {
    std::uint64_t words = 0;
    std::uint64_t fill_words = 0;
    std::uint64_t parity_errors = 0;  // Or, without parity, words that cannot be right.
    std::uint64_t corrected_words = 0;
    std::uint64_t discarded_words = 0;  // Taken for noise.
    std::uint64_t crc_errors = 0;
    std::uint64_t incidents = 0;  // Bad words or bursts while in lock, by which the link is judged.
    std::uint64_t false_times = 0;
    std::uint64_t frames_opening_with_time = 0;
    bool bit_rate_assumed = false;
    pcm::LinkQuality link;
    std::optional<Ticks> leap_second;         // The start of the minute that it came before.
    std::optional<Ticks> outside_clock_lead;  // Over the stream's own, where there are both.

    friend bool operator==(const DecoderCounts&, const DecoderCounts&) = default;
};

[[nodiscard]] DecoderCounts operator+(DecoderCounts a, const DecoderCounts& b);

// Turns frames of Chapter 8 words into messages, in the order in which they end.
// Whatever damage may have touched is marked `link`; the rest is kept. A frame goes through these steps:
//   WordRepairer       gives each word its risk, and corrects some, if the bits have a confidence;
//   classify_words     finds fill, data and bad words;
//   WordQualityRater   rates each word, if the frame has any damage;
//   LinkMeter          measures the link;
//   MessageBuilder     sorts the words into messages, and times them by its Clock;
//   DamageJudge        notes what each sign of damage may have cost;
//   Verdicts           gives each ended message its errors, and passes it on.
// Where messages may be missing altogether, a pcm::GapFinder gives a gap.
class Decoder final : public pcm::WordSink {
public:
    Decoder(const Settings& settings, const ClockSettings& clock, std::optional<std::uint64_t> bit_rate,
            mil1553::MessageSink& next, pcm::ReportSink* reports = nullptr);

    void push(const pcm::WordFrame& frame) override;
    void finish() override;

    [[nodiscard]] DecoderCounts counts() const;
    [[nodiscard]] pcm::GapFinder& gaps() { return judge_.gaps(); }

private:
    // Unknown if the stream has no CRC word, the frame is cut short, or the CRC word itself fails parity.
    enum class Crc : std::uint8_t { Unknown, Passed, Failed };

    [[nodiscard]] Crc check_crc(const pcm::WordFrame& frame) const;
    // Fills `classes_`, and returns the number of bad words.
    std::uint64_t classify(const pcm::WordFrame& frame);
    // Fills `doubts_`, gives the frame any corrected words, and checks and removes its CRC word.
    Crc repair(pcm::WordFrame& frame);
    void measure_as_received(pcm::WordFrame frame, std::size_t words);
    std::span<const WordQuality> rate(const pcm::WordFrame& frame, bool failed_crc, std::uint64_t bad_words);

    // In these four, `qualities` is empty for a frame with no damage, and `first` is the first word after frame time.

    // Returns the number of words that it took.
    std::size_t take_frame_time(const pcm::WordFrame& frame, std::span<const WordQuality> qualities);
    // The fast path, for an undamaged frame on a link that hides no errors.
    void take_in_runs(const pcm::WordFrame& frame, std::size_t first);
    void take_word_by_word(const pcm::WordFrame& frame, std::size_t first, std::span<const WordQuality> qualities);
    void report(const pcm::WordFrame& frame, std::uint64_t bad_words, std::span<const WordQuality> qualities);

    [[nodiscard]] bool is_too_risky(std::size_t n) const {
        return !doubts_.empty() && doubts_[n].risk > settings_.risk;
    }

    // Breaks off the messages under way wherever the quality of the words changes.
    void note_quality(WordQuality new_quality, std::uint64_t position);
    // Words may be missing from anywhere in a frame that was spliced, or whose sync other words have displaced.
    void note_splice(const pcm::WordFrame& frame, std::uint64_t bad_words);
    void note_noise(const pcm::WordFrame& frame, std::size_t n, WordQuality rating);
    // Without frame time, only a jump in the tags shows that whole frames are missing.
    void check_tags_for_jump();
    void release_gaps();
    // Passes on the messages that are ready, and the watermark.
    void emit_ready(std::uint64_t frame_start);

    Settings settings_;
    WordLayout layout_;
    WordRepairer repairer_;
    WordQualityRater rater_;
    MessageBuilder builder_;
    DamageJudge judge_;
    Wire<mil1553::MessageSink> next_;
    Wire<pcm::ReportSink> reports_;
    std::vector<pcm::LabelledWord> user_words_;
    WordClasses classes_;
    std::vector<WordDoubt> doubts_;                    // For each word of the frame in hand, or none.
    WordQuality current_quality_ = WordQuality::Good;  // Of the latest words, not counting single bad ones.
    std::uint64_t frame_end_ = 0;                      // Of the last frame.
    Timestamp watermark_ = earliest_timestamp;
    bool is_in_noise_ = false;  // No good word has come since the latest that was lost.
    std::optional<Clock::Tag> checked_tag_;

    DecoderCounts counts_;
};

}  // namespace rebus::chapter8
