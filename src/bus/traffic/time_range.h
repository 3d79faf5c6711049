#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <utility>

#include "base/time.h"

namespace rebus::traffic {

// One end of a time range.
struct Bound {
    enum class Kind : std::uint8_t { Clock, TimeOfDay, Elapsed };
    Kind kind;
    Ticks value;

    // DDD:HH:MM:SS, HH:MM:SS or seconds, each with up to seven decimals.
    [[nodiscard]] static std::optional<Bound> parse(std::string_view text);
};

// The part of a flight from one bound up to another. Elapsed time runs from the first timestamp given,
// and a step of the clock adds nothing to it.
class TimeRange {
public:
    TimeRange(std::optional<Bound> from, std::optional<Bound> to) : from_(from), to_(to) {}

    // Takes the stream's timestamps, in order.
    void follow(Timestamp timestamp, std::uint16_t year_days);
    // For a time in the latest segment.
    [[nodiscard]] bool contains(Ticks time) const {
        return (!from_ || reached(*from_, time)) && (!to_ || !reached(*to_, time));
    }
    // The part of a span of the latest segment that is within it, if any is.
    [[nodiscard]] std::optional<std::pair<Ticks, Ticks>> clip(Ticks start, Ticks end) const;
    // Whether nothing more can be within it. Only elapsed time tells that: a clock may step back.
    [[nodiscard]] bool has_ended() const;
    [[nodiscard]] const std::optional<Timestamp>& latest() const { return latest_; }
    [[nodiscard]] Ticks first_time() const { return first_time_; }
    [[nodiscard]] Ticks elapsed() const { return latest_ ? latest_->time - elapsed_zero_ : Ticks{}; }
    // As a clock shows it.
    [[nodiscard]] Ticks latest_time() const { return latest_ ? time_of_year(latest_->time, year_days_) : Ticks{}; }

private:
    [[nodiscard]] bool reached(const Bound& bound, Ticks time) const { return time >= time_of(bound); }
    // On the clock of the latest segment.
    [[nodiscard]] Ticks time_of(const Bound& bound) const;
    [[nodiscard]] Ticks midnight_for(Ticks time_of_day) const;

    std::optional<Bound> from_;
    std::optional<Bound> to_;
    Ticks first_time_{};
    Ticks elapsed_zero_{};
    std::optional<Timestamp> latest_;
    std::uint16_t year_days_ = 0;
};

}  // namespace rebus::traffic
