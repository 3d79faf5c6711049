#pragma once

#include <optional>

#include "base/time.h"

namespace rebus {

// How an input's clock is read, whatever the input's format.
struct ClockSettings {
    std::optional<Ticks> start;  // For an input with no clock of its own.
    std::optional<int> year;
    // A reading that is further than these from the expected time is a clock step, and starts a new segment.
    Ticks step_forward = 10s;
    static constexpr Ticks step_back = 2s;

    // Whether a reading belongs to the same segment as the time that was expected.
    [[nodiscard]] bool continues(Ticks reading, Ticks expected) const {
        return reading >= expected - step_back && reading <= expected + step_forward;
    }
};

// Clock readings go in, and times that keep rising come out: it unwraps a clock that rolls over to day 001,
// at the year's end or at each midnight.
class Calendar {
public:
    explicit Calendar(const ClockSettings& settings);

    // The unwrapped reading, or nothing if the clock has stepped away from `expected`.
    [[nodiscard]] std::optional<Ticks> unwrap(Ticks reading, Ticks expected) {
        if (settings_.continues(reading + carried_, expected)) return reading + carried_;
        return unwrap_rollover(reading, expected);
    }

    // What is added to a reading until the next rollover.
    [[nodiscard]] Ticks carried() const { return carried_; }

    // A new segment takes readings as they are.
    void restart() { carried_ = {}; }

    // The length of the year being read, or 0 while that is not known.
    [[nodiscard]] std::uint16_t year_days() const { return year_days_; }
    void learn_year_days(std::uint16_t days) { year_days_ = days; }

private:
    [[nodiscard]] std::optional<Ticks> unwrap_rollover(Ticks reading, Ticks expected);

    ClockSettings settings_;
    Ticks carried_{};
    std::uint16_t year_days_ = 0;
};

// Clock readings go in, and come out with a second added for each leap second that the clock has repeated, so that they
// stay in order. A step back of one second is a leap second if second 60 was seen, or if June or December has just
// ended.
class LeapSeconds {
public:
    // The reading was of second 60, and so is equal to one in the next minute's first second.
    void announce(Ticks reading) { latest_ = floor_to(reading, 1s); }

    // The reading, with any leap second since the clock last stepped. `predicted` is by a clock that ran straight on,
    // and must be good to a tenth of a second. Whole days between the two do not matter.
    // Where the day of the year is not known, any midnight may end June or December.
    [[nodiscard]] Ticks unwrap(Ticks reading, Ticks predicted, bool day_is_known = true);

    [[nodiscard]] Ticks added() const { return added_; }
    // The start of the minute that follows the latest leap second.
    [[nodiscard]] std::optional<Ticks> latest() const { return latest_; }

private:
    Ticks added_{};
    std::optional<Ticks> latest_;
};

}  // namespace rebus
