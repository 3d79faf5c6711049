#pragma once

#include <cstdint>
#include <optional>

#include "base/calendar.h"
#include "telemetry/chapter8/clock_step.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/pcm/frame.h"

namespace rebus::chapter8 {

// Gives a time to any place in the stream, from the time words so far and the bit rate.
// A reading far from the rest is more likely damage than a step. It starts a rival line of time, which is provisional
// until later readings confirm it or contradict it. On a link that hides errors, it takes less to count as far, and
// more to be confirmed.
class Clock {
public:
    // What became of a rival line.
    struct Settlement {
        bool confirmed = false;
        // If so, the times that were estimated from this position on move to its segment, and by so much.
        std::uint64_t from = 0;
        std::uint32_t segment = 0;
        Ticks shift{};
    };

    struct Reading {
        std::optional<Timestamp> timestamp;  // Nothing for words that no clock would send.
        bool is_provisional = false;         // It lies on a rival line,
        bool steps = false;                  // which it starts, in a new segment.
        std::optional<Settlement> settled;   // Of the readings before it.
    };

    Clock(const Settings& settings, const ClockSettings& clock, std::optional<std::uint64_t> bit_rate);

    // `position` is that of the word before the tag, and `drained` that of the last fill before it.
    Reading read_tag(pcm::TimeWords words, std::uint64_t position, std::uint64_t drained);
    // The time that a doubtful tag gives, if it is plausible. The clock learns nothing from it.
    [[nodiscard]] Reading peek_at_tag(pcm::TimeWords words, std::uint64_t position, std::uint64_t drained) const;
    // `position` is that of the frame's sync.
    std::optional<Settlement> read_frame_time(pcm::TimeWords words, std::uint64_t position);
    // A clock outside the stream, which serves until the stream gives a time of its own.
    void follow(const pcm::StreamTime& time, std::uint64_t position);

    void set_link_hides_errors(bool hides) { link_hides_errors_ = hides; }

    [[nodiscard]] Timestamp at(std::uint64_t position) const { return {line_.segment, predict(line_, position)}; }
    // A bus word is sent once it is complete.
    [[nodiscard]] Timestamp start_of_word_at(std::uint64_t position) const {
        return {line_.segment, predict(line_, position) - std::min(mil1553::word_time, between(0, position))};
    }
    // The earliest that the next bus word can have started.
    [[nodiscard]] Timestamp earliest_start(std::uint64_t drained) const {
        return {line_.segment, earliest_start(line_, drained)};
    }
    [[nodiscard]] Ticks between(std::uint64_t from, std::uint64_t to) const {
        return period_.of(static_cast<std::int64_t>(to - from));
    }
    [[nodiscard]] std::uint16_t year_days() const { return line_.calendar.year_days(); }

    // Whether a later reading may still correct the times given so far, and the means to rule that out.
    [[nodiscard]] bool provisional() const { return !set_ || (rival_ && rival_->is_awaited); }
    std::optional<Settlement> settle();

    [[nodiscard]] std::uint64_t false_times() const { return false_times_; }
    // The start of the minute that the latest one came before.
    [[nodiscard]] std::optional<Ticks> leap_second() const { return leap_second_; }
    // How far the outside clock was ahead when the stream first gave its own time.
    [[nodiscard]] std::optional<Ticks> outside_lead() const { return outside_lead_; }
    // The stream's latest time, while the bit rate to run on from there is only a guess.
    [[nodiscard]] std::optional<Ticks> last_sure_time() const {
        return has_own_time_ && rate_is_assumed() ? std::optional(line_.latest.time) : std::nullopt;
    }
    // Whether it is set by tags, which have waited in the encoder's buffer, and could keep time without them.
    [[nodiscard]] bool may_trail() const {
        return has_own_time_ && !frame_time_ && !fill_stripped_ && (rate_given_ || between(0, learnt_over_) > 1s);
    }
    [[nodiscard]] bool rate_is_assumed() const { return !rate_given_ && learnt_over_ == 0; }

private:
    enum class Source : std::uint8_t { FrameTime, Tag };

    struct Anchor {
        Ticks time{};
        std::uint64_t position = 0;
    };

    // The clock within one segment.
    struct Line {
        Calendar calendar;
        Anchor latest{};
        Anchor first{};
        Ticks latest_tag{};
        std::uint32_t segment = 0;
        unsigned day_bits = 0;
        Ticks correction{};  // Added to each reading.
        LeapSeconds leaps{};

        [[nodiscard]] Ticks added() const { return correction + calendar.carried() + leaps.added(); }
    };

    struct Rival {
        Line line;
        std::uint64_t from = 0;
        unsigned readings = 1;
        bool has_tag = false;
        bool frame_time_disagrees = false;
        bool is_awaited = true;  // Messages are held until it is settled.
        std::optional<Ticks> outside_lead;
    };

    // Time words as they came.
    struct Raw {
        Ticks time;  // Time of day alone, for BCD.
        std::optional<unsigned> day_bits;
        bool is_second_60 = false;
        Source source = Source::Tag;
        std::uint64_t position = 0;
        std::uint64_t drained = 0;
    };

    // Time words as they would lie on a line.
    struct Placed {
        Line line;
        Ticks time;
        Ticks distance;  // From the prediction.
        Ticks error;     // The part of that which no wait in the encoder's buffer explains.
        bool is_close;
    };

    [[nodiscard]] Ticks predict(const Line& line, std::uint64_t position) const {
        return line.latest.time + between(line.latest.position, position);
    }
    [[nodiscard]] Ticks earliest_start(const Line& line, std::uint64_t drained) const;
    [[nodiscard]] std::optional<Raw> decode(pcm::TimeWords words) const;
    [[nodiscard]] std::optional<Raw> decode_tag(const Line& line, pcm::TimeWords words, std::uint64_t position,
                                                std::uint64_t drained) const;
    [[nodiscard]] std::optional<Ticks> run_on(Line& line, Raw raw) const;
    [[nodiscard]] std::optional<Placed> place(const Line& line, const Raw& raw) const;
    [[nodiscard]] Ticks tolerance(const Line& line, const Raw& raw) const;
    [[nodiscard]] Ticks afresh(const Raw& raw) const;

    Reading read(const Raw& raw);
    Reading go_on(const Placed& placed, const Raw& raw);
    Reading support_rival(const Placed& placed, const Raw& raw);
    Reading start_rival(const std::optional<Placed>& placed, const Raw& raw);
    Settlement confirm_rival();
    Settlement reject_rival();
    void anchor(Anchor latest);
    void forget_rate();
    void learn_rate(Anchor before);

    pcm::Weighting weighting_;
    Ticks zero_;
    bool frame_time_;
    unsigned tag_words_;
    ClockSettings settings_;
    bool fill_stripped_;
    bool rate_given_;
    BitPeriod period_;
    std::uint64_t learnt_over_ = 0;  // Bits.
    bool learns_afresh_ = false;
    bool prefer_outside_;
    std::optional<Anchor> outside_;
    std::optional<Ticks> outside_lead_;

    bool set_ = false;
    bool has_own_time_ = false;
    Line line_;
    std::optional<Rival> rival_;
    std::uint64_t false_times_ = 0;
    std::optional<Ticks> leap_second_;

    // A tag has waited in the encoder's buffer and frame time has not, so frame time leads, unless it stands still or
    // the tags have overruled it.
    bool frame_time_leads_;
    bool frame_time_overruled_ = false;
    std::optional<Ticks> last_frame_time_;
    std::optional<Ticks> standing_frame_time_;
    unsigned frame_times_before_standing_ = 0;
    ClockStep frame_time_step_;

    bool link_hides_errors_ = false;
    std::array<Ticks, 2> usual_error_{2ms, 2ms};  // By Source.
};

}  // namespace rebus::chapter8
