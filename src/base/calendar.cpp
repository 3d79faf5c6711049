#include "base/calendar.h"

namespace rebus {
namespace {

// How far from one second a step may be and still count as a leap second.
constexpr Ticks leap_tolerance = 100ms;
// A recorder may freewheel for some minutes before it follows its time source again.
constexpr Ticks leap_window = 10min;

// Brings a difference of times to within half a day of zero.
Ticks without_whole_days(Ticks span) { return span - floor_to(span + day / 2, day); }

bool ends_june_or_december(Ticks midnight, Ticks predicted) {
    const auto days = midnight / day;
    const bool ends_june = days == 181 || days == 182;  // The second is for a leap year.
    const bool ends_december = days == 365 || days == 366;
    // A clock that was never set also starts on day 001, but with no year behind it.
    const bool has_rolled_over = days == 0 && predicted >= day;
    return ends_june || ends_december || has_rolled_over;
}

}  // namespace

Calendar::Calendar(const ClockSettings& settings) : settings_(settings) {
    if (settings.year) year_days_ = std::chrono::year(*settings.year).is_leap() ? 366 : 365;
}

std::optional<Ticks> Calendar::unwrap_rollover(Ticks reading, Ticks expected) {
    for (const int days : {1, 365, 366}) {
        const Ticks period = days * day;
        if (reading < day && settings_.continues(reading + carried_ + period, expected)) {
            carried_ += period;
            if (days > 1) year_days_ = static_cast<std::uint16_t>(days);
            return reading + carried_;
        }
        // A reading from just before the rollover that was still on its way.
        if (carried_ >= period && settings_.continues(reading + carried_ - period, expected))
            return reading + carried_ - period;
    }
    return {};
}

Ticks LeapSeconds::unwrap(Ticks reading, Ticks predicted, bool day_is_known) {
    const Ticks error = without_whole_days(reading + added_ - predicted);
    if (std::chrono::abs(error) > ClockSettings::step_back) added_ = {};
    const bool is_near_latest = latest_ && std::chrono::abs(without_whole_days(reading - *latest_)) <= leap_window;
    if (is_near_latest && added_ > Ticks{}) {
        const bool was_read_before_leap = std::chrono::abs(error - 1s) <= leap_tolerance;
        return reading + added_ - (was_read_before_leap ? 1s : 0s);
    }
    const bool is_one_second_back = std::chrono::abs(error + 1s) <= leap_tolerance;
    if (!is_one_second_back) return reading + added_;
    if (!is_near_latest) {
        // Some clocks repeat the day's last second, and some the next day's first.
        const Ticks midnight = floor_to(reading + 1s + leap_tolerance, day);
        const bool may_have_leap_second = !day_is_known || ends_june_or_december(midnight, predicted);
        if (reading - midnight > leap_window || !may_have_leap_second) return reading + added_;
        latest_ = midnight;
    }
    added_ += 1s;
    return reading + added_;
}

}  // namespace rebus
