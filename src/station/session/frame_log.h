#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "base/time.h"
#include "setup/profile/profile.h"
#include "station/decode/frame_archive.h"
#include "telemetry/pcm/format.h"
#include "telemetry/pcm/frame.h"

namespace rebus::session {

// Elapsed time from a stream's clock readings. A step of the clock takes none, as in the statistics.
class Stopwatch {
public:
    // A reading that is not final may be far from the next.
    void note(Timestamp now, bool is_final = true);
    [[nodiscard]] Ticks elapsed() const { return elapsed_; }
    // For a moment near the latest reading.
    [[nodiscard]] Ticks at(Timestamp moment) const;

private:
    std::optional<Timestamp> latest_;
    bool is_final_ = false;
    Ticks elapsed_{};
};

// A minor frame, word by word.
struct RawFrame {
    struct Word {
        std::uint64_t value = 0;
        unsigned bits = 0;
        bool is_sound = true;  // Not so if it failed the PCM parity, its bits are suspect, or it is a wrong sync.
    };

    // What the link did to it, in a word or two; empty if nothing.
    [[nodiscard]] std::string_view trouble() const;

    pcm::FrameStamp stamp;
    Ticks elapsed{};
    std::optional<Ticks> clock;
    std::vector<Word> words;  // From the sync on, as far as the frame came.
};

// Times the frames that are decoded and, if asked, keeps those around one moment. A copy goes on from the same place.
class FrameLog final : public decode::FrameArchive {
public:
    static constexpr std::size_t half = 100;  // Frames on each side of that moment.

    void keep_around(Ticks elapsed) { around_ = elapsed; }
    [[nodiscard]] bool has_enough() const { return later_ >= half; }
    [[nodiscard]] std::vector<RawFrame> kept() const;

    [[nodiscard]] const Stopwatch& stopwatch() const { return stopwatch_; }
    [[nodiscard]] std::uint64_t frames() const { return frames_; }

    void open_part(const profile::Profile& profile, std::size_t tracks, const pcm::GapFinder::Edges& edges) override;
    void push(const pcm::Frame& frame) override;
    void report(const pcm::FrameReport& frame) override;
    void close_part(const pcm::GapFinder::Edges& /*edges*/) override {}

private:
    // Most frames are passed over, so their bits are cut into words only at the end.
    struct Held {
        [[nodiscard]] RawFrame cut() const;

        RawFrame raw;
        std::shared_ptr<const pcm::FrameFormat> format;
        std::vector<std::uint8_t> bytes;
        std::vector<SuspectSpan> suspect_spans;
        unsigned first_bit = 0;
        unsigned bits = 0;
        bool inverted = false;
    };

    Stopwatch stopwatch_;
    std::uint64_t frames_ = 0;
    std::shared_ptr<const pcm::FrameFormat> format_;
    std::optional<Ticks> around_;
    std::deque<Held> unreported_;
    std::deque<Held> kept_;
    std::size_t later_ = 0;  // Of those kept, after the moment.
};

}  // namespace rebus::session
