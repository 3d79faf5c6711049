#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/calendar.h"
#include "base/wire.h"
#include "telemetry/aerospatiale/date_clock.h"
#include "telemetry/aerospatiale/link_state.h"
#include "telemetry/aerospatiale/protocol.h"
#include "telemetry/pcm/frame.h"

namespace rebus::aerospatiale {

struct DateCounts {
    std::uint64_t false_dates = 0;
    std::uint64_t date_jumps = 0;  // The dates moved on by more than the stream did.

    friend bool operator==(const DateCounts&, const DateCounts&) = default;
};

// Gives messages their times, and keeps them in the stream's order. An undated message waits for the next date or
// a silence, and a date that does not fit waits for another that agrees with it. On a poor link every date
// waits for the next, since one wrong date that was believed would put the clock out.
class Dater {
public:
    Dater(const ClockSettings& clock, std::optional<std::uint64_t> bit_rate, mil1553::MessageSink& next);

    // The time at this position by a clock outside the stream. The first date is tied to it.
    void add_time_reference(std::uint64_t position, const pcm::StreamTime& time);
    // The length of stream that empties the encoder's full buffer. No word can have waited longer.
    void set_drain(std::uint64_t bits) { drain_bits_ = bits; }
    void set_link(LinkErrors errors) { link_ = errors; }
    void take(const Reading& reading, const Word& first, const Word& last);
    // `drained` is where the encoder last had nothing to send, or 0 if words have come since.
    void end_frame(std::uint64_t end, std::uint64_t drained);
    void finish();

    [[nodiscard]] pcm::StreamTime at(std::uint64_t position) const {
        return {{segment_, zero_ + clock_.at(position)}, year_days_};
    }
    [[nodiscard]] const DateClock& clock() const { return clock_; }
    [[nodiscard]] const DateCounts& counts() const { return counts_; }

private:
    struct Held {
        Reading reading;
        Word last;
        Ticks duration;
        bool after_loss;
        Ticks end{};  // By the dates' own count.
    };

    struct TimeReference {
        std::uint64_t position;
        Ticks time;
    };

    // Holds the dates in doubt against that of the latest message. Returns whether it is one more that shows a jump.
    bool weigh_doubt();
    [[nodiscard]] bool is_borne_out(const Word& next) const;
    // With no further date to go by.
    void settle_doubt();
    void believe_doubted();
    void reject_doubted();
    // Takes the date of the last of the first `count` messages held, and hands them on.
    void believe(std::size_t count);
    [[nodiscard]] DateClock::Date first_doubted() const { return clock_.widen(held_[doubted_.front()].last); }
    // Hands on the first `count` messages held. The last of them may have its end from a date.
    void release(std::size_t count, std::optional<Ticks> dated_end);
    void spread(std::span<Held> undated, Ticks next_start) const;

    DateClock clock_;
    DateClock trial_clock_;  // As it would be if the dates in doubt were right.
    LinkErrors link_ = LinkErrors::None;
    bool steady_ = false;  // The last date fitted snugly.
    Wire<mil1553::MessageSink> next_;
    std::optional<TimeReference> outside_;
    Ticks zero_{};  // The clock time at which the dates' count was zero.
    std::uint32_t segment_ = 0;
    std::uint16_t year_days_ = 0;
    std::uint64_t drain_bits_ = 0;
    std::vector<Held> held_;
    std::vector<std::size_t>
        doubted_;  // The messages held whose dates wait to be borne out. They agree with each other.
    std::optional<Ticks> free_at_;
    Ticks last_date_{};
    Timestamp last_start_ = earliest_timestamp;
    std::vector<mil1553::Message> out_;
    DateCounts counts_;
};

}  // namespace rebus::aerospatiale
