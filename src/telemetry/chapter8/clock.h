#pragma once

#include <cstdint>
#include <optional>

#include "base/calendar.h"
#include "bus/mil1553/word.h"
#include "telemetry/chapter8/clock_granularity.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/pcm/frame.h"

namespace rebus::chapter8 {

// Takes frame times and time tags, and gives a time to any position in the stream from those and the bit rate.
// A reading far from the rest is more likely damage than a step of the clock. It starts a candidate timeline, which is
// provisional until later readings confirm it or contradict it. On a link that hides errors, a reading counts as far
// off sooner, and a candidate needs more readings to be confirmed.
class Clock {
public:
    // What became of a candidate timeline.
    struct Resolution {
        bool confirmed = false;
        // If so, the times that were estimated from this position on move to its segment, and by so much.
        std::uint64_t from = 0;
        std::uint32_t segment = 0;
        Ticks shift{};
    };

    struct Reading {
        std::optional<Timestamp> timestamp;    // Nothing for words that no clock would send.
        bool is_provisional = false;           // It lies on a candidate timeline.
        bool starts_segment = false;           // It starts that candidate, in a new segment.
        std::optional<Resolution> resolution;  // Set if this reading decided the fate of a candidate.
    };

    struct Tag {
        Timestamp timestamp;
        std::uint64_t position = 0;   // Of the word before it.
        std::uint64_t last_fill = 0;  // Before that.
    };

    Clock(const Settings& settings, const ClockSettings& clock, std::optional<std::uint64_t> bit_rate);

    // `position` is that of the word before the tag, and `last_fill` that of the last fill before it.
    Reading read_tag(pcm::TimeWords words, std::uint64_t position, std::uint64_t last_fill);
    // The fast path of `read_tag`, for a full tag that lies where it should. If it returns false, nothing has changed.
    bool read_plain_tag(pcm::TimeWords words, std::uint64_t position, std::uint64_t last_fill, Timestamp& reading) {
        if (tag_words_ != full_tag_words || !is_plain(words, position)) return false;
        reading = {timeline_.segment, plain_time(words)};
        if (!frame_time_leads_) set_anchor({reading.time, position});
        timeline_.note_tag(reading.time, position, last_fill);
        return true;
    }
    // The time of a tag that may be damaged, if it is plausible. The clock learns nothing from it.
    [[nodiscard]] Reading peek_at_tag(pcm::TimeWords words, std::uint64_t position, std::uint64_t last_fill) const;
    // `position` is that of the frame's sync.
    std::optional<Resolution> read_frame_time(pcm::TimeWords words, std::uint64_t position);
    // A clock outside the stream, which serves until the stream gives a time of its own.
    void follow(const pcm::StreamTime& time, std::uint64_t position);

    void set_link_hides_errors(bool hides) { link_hides_errors_ = hides; }

    [[nodiscard]] Timestamp at(std::uint64_t position) const {
        return {timeline_.segment, predict(timeline_, position)};
    }
    // A bus word is sent once it is complete.
    [[nodiscard]] Timestamp start_of_word_at(std::uint64_t position) const {
        return {timeline_.segment, predict(timeline_, position) - std::min(mil1553::word_time, between(0, position))};
    }
    // The earliest that the next bus word can have started.
    [[nodiscard]] Timestamp earliest_start(std::uint64_t last_fill) const {
        return {timeline_.segment, earliest_start(timeline_, last_fill)};
    }
    [[nodiscard]] Ticks between(std::uint64_t from, std::uint64_t to) const {
        return period_.of(static_cast<std::int64_t>(to - from));
    }
    [[nodiscard]] std::uint16_t year_days() const { return timeline_.calendar.year_days(); }

    // Whether a later reading may still correct the times given so far.
    [[nodiscard]] bool provisional() const { return !is_set_ || (candidate_ && candidate_->is_awaited); }
    // Decides now, without waiting for that reading.
    std::optional<Resolution> resolve();

    [[nodiscard]] std::uint64_t false_times() const { return false_times_; }
    // The start of the minute that followed the latest leap second.
    [[nodiscard]] std::optional<Ticks> leap_second() const { return leap_second_; }
    // How far the outside clock was ahead when the stream first gave its own time.
    [[nodiscard]] std::optional<Ticks> outside_lead() const { return outside_lead_; }
    // The stream's latest time, while the bit rate to run on from there is only a guess; or else the end of time.
    [[nodiscard]] Ticks last_known_time() const {
        return has_own_time_ && rate_is_assumed() ? timeline_.latest.time : Ticks::max();
    }
    // Whether its times may be early because only tags set it, and tags wait in the encoder's buffer. It says so only
    // once the bit rate is known well enough to keep time without them.
    [[nodiscard]] bool may_trail() const {
        return has_own_time_ && !frame_time_ && !fill_stripped_ &&
               (rate_given_ || between(0, rate_measured_over_) > 1s);
    }
    [[nodiscard]] bool rate_is_assumed() const { return !rate_given_ && rate_measured_over_ == 0; }
    [[nodiscard]] bool has_own_time() const { return has_own_time_; }
    // The latest that was believed.
    [[nodiscard]] std::optional<Tag> latest_tag() const {
        if (timeline_.tag_position == 0) return {};
        return Tag{{timeline_.segment, timeline_.latest_tag}, timeline_.tag_position, timeline_.fill_before_tag};
    }
    // Of the latest frame time, if it is frame time that sets the clock.
    [[nodiscard]] std::optional<std::uint64_t> frame_time_position() const {
        return has_own_time_ && frame_time_leads_ ? std::optional(timeline_.latest.position) : std::nullopt;
    }
    [[nodiscard]] Ticks frame_time_rounding() const { return frame_time_granularity_.rounding(); }

private:
    // A reading further than this from the prediction starts a candidate timeline, on any link.
    static constexpr Ticks largest_plausible_jump = 100ms;

    enum class Source : std::uint8_t { FrameTime, Tag };

    struct Anchor {
        Ticks time{};
        std::uint64_t position = 0;
    };

    // The clock within one segment.
    struct Timeline {
        Calendar calendar;
        Anchor latest{};
        Anchor first{};
        Ticks latest_tag{};
        std::uint64_t tag_position = 0;  // 0 if frame time has given `latest_tag` instead.
        std::uint64_t fill_before_tag = 0;
        std::uint32_t segment = 0;
        unsigned day_bits = 0;
        Ticks correction{};  // Added to each reading, to agree with the outside clock.
        LeapSeconds leaps{};

        void note_tag(Ticks time, std::uint64_t position, std::uint64_t last_fill) {
            latest_tag = time;
            tag_position = position;
            fill_before_tag = last_fill;
        }
        [[nodiscard]] Ticks added() const { return correction + calendar.carried() + leaps.added(); }
    };

    // A timeline that readings suggest, but that is not yet believed.
    struct Candidate {
        Timeline timeline;
        std::uint64_t from = 0;
        unsigned readings = 1;
        bool has_tag = false;  // A tag started it, and not a frame time.
        bool frame_time_disagrees = false;
        bool is_awaited = true;  // Messages are held until it is resolved.
        std::optional<Ticks> outside_lead;
    };

    // Time words as they came.
    struct RawTime {
        Ticks time;  // Time of day alone, for BCD.
        std::optional<unsigned> day_bits;
        bool is_second_60 = false;
        Source source = Source::Tag;
        std::uint64_t position = 0;
        std::uint64_t last_fill = 0;
    };

    // Time words as they would lie on a timeline, and that timeline once it has taken them.
    struct Placement {
        Timeline timeline;
        Ticks time;
        Ticks distance;  // From the prediction.
        Ticks error;     // The part of that which no wait in the encoder's buffer explains.
        bool is_close;
    };

    [[nodiscard]] Ticks predict(const Timeline& timeline, std::uint64_t position) const {
        return timeline.latest.time + between(timeline.latest.position, position);
    }
    // Nearly every reading is in binary, on a good link, and near the prediction. Such a one needs no unwrapping.
    [[nodiscard]] bool is_plain(pcm::TimeWords words, std::uint64_t position) const {
        return weighting_ == pcm::Weighting::Binary && has_own_time_ && !candidate_ && !link_hides_errors_ &&
               words.micro <= pcm::largest_micro_word &&
               std::chrono::abs(plain_time(words) - predict(timeline_, position)) <= largest_plausible_jump;
    }
    [[nodiscard]] Ticks plain_time(pcm::TimeWords words) const {
        return pcm::binary_count(words) + zero_ + timeline_.added();
    }
    [[nodiscard]] Ticks earliest_start(const Timeline& timeline, std::uint64_t last_fill) const;
    [[nodiscard]] std::optional<RawTime> decode(pcm::TimeWords words) const;
    [[nodiscard]] std::optional<RawTime> decode_tag(const Timeline& timeline, pcm::TimeWords words,
                                                    std::uint64_t position, std::uint64_t last_fill) const;
    [[nodiscard]] std::optional<Ticks> unwrap(Timeline& timeline, RawTime raw) const;
    [[nodiscard]] std::optional<Placement> place(const Timeline& timeline, const RawTime& raw) const;
    [[nodiscard]] Ticks tolerance(const Timeline& timeline, const RawTime& raw) const;
    [[nodiscard]] Ticks time_in_new_segment(const RawTime& raw) const;
    [[nodiscard]] Ticks short_tag_period() const;

    Reading read(const RawTime& raw);
    Reading continue_timeline(const Placement& placed, const RawTime& raw);
    // Returns whether the frame clock has moved.
    bool note_frame_time(Ticks time);
    void believe(Source source, Anchor reading);
    Reading support_candidate(const Placement& placed, const RawTime& raw);
    Reading start_candidate(const std::optional<Placement>& placed, const RawTime& raw);
    Resolution confirm_candidate();
    Resolution reject_candidate();
    void set_anchor(Anchor latest);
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
    std::uint64_t rate_measured_over_ = 0;  // The length of stream, in bits, over which `period_` was measured.
    bool restart_rate_measurement_ = false;
    bool prefer_outside_;
    std::optional<Anchor> outside_;
    std::optional<Ticks> outside_lead_;

    bool is_set_ = false;        // The first timeline has been resolved.
    bool has_own_time_ = false;  // The stream's time words have set it.
    Timeline timeline_;
    std::optional<Candidate> candidate_;
    std::uint64_t false_times_ = 0;
    std::optional<Ticks> leap_second_;

    // A tag has waited in the encoder's buffer and frame time has not, so frame time leads, unless it stands still or
    // the tags have overruled it.
    bool frame_time_leads_;
    bool frame_time_overruled_ = false;
    std::optional<Ticks> last_frame_time_;
    std::optional<Ticks> stalled_frame_time_;
    unsigned frame_times_before_stall_ = 0;
    ClockGranularity frame_time_granularity_;

    bool link_hides_errors_ = false;
    std::array<Ticks, 2> usual_error_{2ms, 2ms};  // A running mean for each Source, kept while the link hides errors.
};

}  // namespace rebus::chapter8
