#include "base/calendar.h"

namespace rebus {

Calendar::Calendar(const ClockSettings& settings) : settings_(settings) {
    if (settings.year) year_days_ = std::chrono::year(*settings.year).is_leap() ? 366 : 365;
}

std::optional<Ticks> Calendar::run_across_turn(Ticks reading, Ticks expected) {
    for (const int days : {1, 365, 366}) {
        const Ticks turn = days * day;
        if (reading < day && settings_.continues(reading + carried_ + turn, expected)) {
            carried_ += turn;
            if (days > 1) year_days_ = static_cast<std::uint16_t>(days);
            return reading + carried_;
        }
        // A reading from just before the turn that was still on its way.
        if (carried_ >= turn && settings_.continues(reading + carried_ - turn, expected))
            return reading + carried_ - turn;
    }
    return {};
}

}  // namespace rebus
