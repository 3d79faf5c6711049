#include "bus/traffic/time_range.h"

#include <algorithm>

namespace rebus::traffic {

std::optional<Bound> Bound::parse(std::string_view text) {
    if (const auto time = parse_time(text)) return Bound{Kind::Clock, *time};
    if (const auto time = parse_time_of_day(text)) return Bound{Kind::TimeOfDay, *time};
    if (const auto time = parse_seconds(text)) return Bound{Kind::Elapsed, *time};
    return {};
}

void TimeRange::follow(Timestamp timestamp, std::uint16_t year_days) {
    if (!latest_) {
        first_time_ = elapsed_zero_ = timestamp.time;
    } else if (timestamp.segment != latest_->segment) {
        elapsed_zero_ += timestamp.time - latest_->time;
    }
    latest_ = timestamp;
    year_days_ = year_days;
}

bool TimeRange::has_ended() const {
    return latest_ && to_ && to_->kind == Bound::Kind::Elapsed && reached(*to_, latest_->time);
}

std::optional<std::pair<Ticks, Ticks>> TimeRange::clip(Ticks start, Ticks end) const {
    if ((from_ && !reached(*from_, end)) || (to_ && reached(*to_, start))) return {};
    if (from_) start = std::max(start, time_of(*from_));
    if (to_) end = std::min(end, time_of(*to_));
    if (start > end) return {};
    return std::pair(start, end);
}

Ticks TimeRange::time_of(const Bound& bound) const {
    switch (bound.kind) {
        case Bound::Kind::Elapsed: return elapsed_zero_ + bound.value;
        case Bound::Kind::TimeOfDay: return midnight_for(bound.value) + bound.value;
        case Bound::Kind::Clock: break;
    }
    // A flight that starts at the year's end reaches day 001 only in the next year.
    const bool is_next_year = first_time_ > 364 * day && bound.value < day;
    if (!is_next_year) return bound.value;
    const int year_days = year_days_ != 0 ? year_days_ : 366;
    return bound.value + year_days * day;
}

// A time of day is on the first message's day, unless the range makes sense only across midnight.
Ticks TimeRange::midnight_for(Ticks time_of_day) const {
    const auto of_day = [](const std::optional<Bound>& bound) {
        return bound && bound->kind == Bound::Kind::TimeOfDay ? std::optional(bound->value) : std::nullopt;
    };
    const auto from = of_day(from_);
    const auto to = of_day(to_);
    const Ticks midnight = floor_to(first_time_, day);
    const Ticks start = first_time_ - midnight;
    const bool spans_midnight = from && to && *to <= *from;
    if (spans_midnight) {
        const bool began_yesterday = start < *to;
        const Ticks first_midnight = began_yesterday ? midnight - day : midnight;
        return time_of_day < *from ? first_midnight + day : first_midnight;
    }
    // A range is tomorrow's if it ended before the first message or, having no end, began over half a day before it.
    const bool next_day = to ? *to <= start : time_of_day < start - 12h;
    return midnight + (next_day ? day : Ticks{});
}

}  // namespace rebus::traffic
