#pragma once

#include <cstdint>
#include <optional>

#include "base/calendar.h"
#include "chapter8/format.h"
#include "pcm/frame.h"

namespace rebus::chapter8 {

// Gives a time to any place in the stream, from the time words so far and the bit rate.
// One reading far from the rest is more likely damage than a step, so it is provisional until the next agrees.
class Clock {
public:
    enum class Source : std::uint8_t { FrameTime, Tag };

    struct Reading {
        Mark mark;
        std::optional<Ticks> shift;   // This is the first: add so much to the estimates made before it.
        std::optional<Mark> revoked;  // The reading before, which was false.
        bool stepped = false;
    };

    Clock(const Settings& settings, const ClockSettings& clock, std::optional<std::uint64_t> bit_rate);

    // `position` is that of the frame's sync, or of the tagged command. Gives nothing for impossible words.
    std::optional<Reading> read(pcm::TimeWords words, std::uint64_t position, Source source);

    // The same, quickly, for the usual binary tag that lies just where it should. Otherwise it changes nothing.
    [[nodiscard]] bool read_plain_tag(pcm::TimeWords words, std::uint64_t position, Mark& mark);

    // A clock outside the stream, which serves until the stream gives a time of its own.
    void follow(const pcm::StreamTime& time, std::uint64_t position);

    // The time that doubtful words give, if it is plausible. The clock learns nothing from it.
    [[nodiscard]] std::optional<Mark> peek(pcm::TimeWords words, std::uint64_t position) const;

    [[nodiscard]] Mark at(std::uint64_t position) const { return {line_.segment, predict(line_, position)}; }
    [[nodiscard]] Ticks between(std::uint64_t from, std::uint64_t to) const {
        return period_.of(static_cast<std::int64_t>(to - from));
    }
    [[nodiscard]] std::uint16_t year_days() const { return line_.calendar.year_days(); }

    // Whether a later reading may still correct the times given so far, and the means to rule that out.
    [[nodiscard]] bool provisional() const { return !set_ || before_step_.has_value(); }
    void commit();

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
    };

    // Time of day alone, for BCD.
    struct Raw {
        Ticks time;
        std::optional<unsigned> day_bits;
    };

    [[nodiscard]] Ticks predict(const Line& line, std::uint64_t position) const {
        return line.latest.time + between(line.latest.position, position);
    }
    [[nodiscard]] std::optional<Raw> decode(pcm::TimeWords words) const;
    [[nodiscard]] std::optional<Ticks> fit(Line& line, Raw raw, std::uint64_t position) const;
    [[nodiscard]] Ticks afresh(Raw raw) const;
    // Whether a time lies far from the prediction, though not far enough to start a segment.
    [[nodiscard]] bool leaps(Ticks time, std::uint64_t position, Source source) const;
    // Returns what to add to a time that starts a segment.
    Ticks compare_with_outside(Ticks time, std::uint64_t position);
    void learn_rate(Anchor before);

    pcm::Weighting weighting_;
    Ticks zero_;
    bool frame_time_;
    ClockSettings settings_;
    bool fill_stripped_;
    bool rate_given_;
    BitPeriod period_;
    std::uint64_t learnt_over_ = 0;  // Bits.
    bool set_ = false;
    bool has_own_time_ = false;
    bool prefer_outside_;
    std::optional<Anchor> outside_;
    std::optional<Ticks> outside_lead_;
    Line line_;
    std::optional<Line> before_step_;
};

}  // namespace rebus::chapter8
