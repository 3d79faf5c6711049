#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/calendar.h"
#include "base/wire.h"
#include "bus/mil1553/message.h"
#include "telemetry/aerospatiale/date_clock.h"
#include "telemetry/aerospatiale/link_state.h"
#include "telemetry/aerospatiale/protocol.h"
#include "telemetry/aerospatiale/start_bounds.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/pcm/gap_finder.h"

namespace rebus::aerospatiale {

struct DateCounts {
    std::uint64_t false_dates = 0;
    std::uint64_t date_jumps = 0;  // The dates moved on by more than the stream did.

    friend bool operator==(const DateCounts&, const DateCounts&) = default;
};

// Takes messages without times, and passes them on with times, in the stream's order. An undated message waits for the
// next date or a silence. A date that does not fit is pending until another agrees with it. On a poor link every date
// is pending until the next, since one wrong date that was accepted would put the clock out.
// Each gap is passed on before the messages that follow it.
class Timestamper {
public:
    Timestamper(const ClockSettings& clock, std::optional<std::uint64_t> bit_rate, mil1553::MessageSink& next);

    // The time at this position by a clock outside the stream. The first date is aligned with it.
    void add_time_reference(std::uint64_t position, const pcm::StreamTime& time);
    // The length of stream that empties the encoder's full buffer. No word can have waited longer.
    void set_buffer_drain_bits(std::uint64_t bits) { buffer_drain_bits_ = bits; }
    void set_link(LinkErrors errors) { link_ = errors; }
    void take(const ParsedMessage& parsed, const Word& first, const Word& last);
    // `last_blank` is where the encoder last had nothing to send, or 0 if words have come since.
    void end_frame(std::uint64_t end, std::uint64_t last_blank);
    void finish(std::uint64_t last_blank);

    [[nodiscard]] pcm::StreamTime at(std::uint64_t position) const {
        return {{segment_, zero_ + clock_.at(position)}, year_days_};
    }
    [[nodiscard]] const DateClock& clock() const { return clock_; }
    [[nodiscard]] StartBounds bounds(std::uint64_t last_blank = 0) const {
        return {clock_, {{segment_, zero_}, year_days_}, buffer_drain_bits_, last_blank};
    }
    [[nodiscard]] pcm::GapFinder& gaps() { return gaps_; }
    [[nodiscard]] const DateCounts& counts() const { return counts_; }

private:
    struct HeldMessage {
        ParsedMessage parsed;
        Word last;
        Ticks duration;
        bool after_loss;
        Ticks end{};  // The end of its last word, by the dates' own count.
    };

    struct TimeReference {
        std::uint64_t position;
        Ticks time;
    };

    // Accepts or rejects the pending dates by the latest message's. Returns true if that date has been dealt with too,
    // as one more that shows a jump.
    bool check_pending_dates();
    [[nodiscard]] bool is_confirmed_by(const Word& next) const;
    // Decides on the pending dates, with no further date to go by.
    void resolve_pending_dates();
    void accept_pending_dates();
    void reject_pending_dates();
    // Takes the date of the last of the first `count` messages held, and passes them on.
    void accept_date(std::size_t count);
    [[nodiscard]] DateClock::Date first_pending_date() const { return clock_.unwrap(held_[pending_.front()].last); }
    // Passes on the first `count` messages held. The last of them may have its end from a date.
    void release(std::size_t count, std::optional<Ticks> dated_end);
    // Fits undated messages into the time before the next dated one.
    void spread(std::span<HeldMessage> undated, Ticks next_start) const;

    DateClock clock_;
    DateClock trial_clock_;  // As it would be if the pending dates were right.
    LinkErrors link_ = LinkErrors::None;
    bool steady_ = false;  // The last date fitted closely.
    Wire<mil1553::MessageSink> next_;
    std::optional<TimeReference> outside_;
    Ticks zero_{};  // The clock time at which the dates' count was zero.
    std::uint32_t segment_ = 0;
    std::uint16_t year_days_ = 0;
    std::uint64_t buffer_drain_bits_ = 0;
    std::vector<HeldMessage> held_;
    // Indices into `held_` of the messages whose dates are pending. Those dates agree with each other.
    std::vector<std::size_t> pending_;
    std::optional<Ticks> free_at_;  // The earliest that the next message can start.
    Ticks last_date_{};
    Timestamp last_start_ = earliest_timestamp;
    Timestamp watermark_ = earliest_timestamp;
    std::vector<mil1553::Message> out_;
    std::uint64_t last_sound_position_ = 0;  // Of the latest message without `link` that has been given its time.
    pcm::GapFinder gaps_;
    DateCounts counts_;
};

}  // namespace rebus::aerospatiale
