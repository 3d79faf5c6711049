#include "station/seek/timetable.h"

#include <algorithm>
#include <cmath>

namespace rebus::seek {

std::optional<Place> Timetable::before(Ticks time) {
    const std::size_t later = bisect(time);
    return later > 0 ? std::optional(places_[later - 1]) : std::nullopt;
}

std::optional<Place> Timetable::after(Ticks time) {
    const std::size_t later = bisect(time);
    return later < places_.size() ? std::optional(places_[later]) : std::nullopt;
}

Ticks Timetable::length_of(double bytes) const {
    const double share = bytes / static_cast<double>(last().offset - first().offset);
    return Ticks(std::llround(share * static_cast<double>((last().time - first().time).count())));
}

std::size_t Timetable::bisect(Ticks time) {
    constexpr Ticks near_enough = 250ms;
    while (true) {
        const auto later = std::ranges::upper_bound(places_, time, {}, &Place::time);
        const bool may_halve = halve_ && later != places_.begin() && later != places_.end() &&
                               later->time - std::prev(later)->time > near_enough;
        const auto middle = may_halve ? halve_(*std::prev(later), *later) : std::nullopt;
        if (!middle) return static_cast<std::size_t>(later - places_.begin());
        places_.insert(later, *middle);
    }
}

}  // namespace rebus::seek
