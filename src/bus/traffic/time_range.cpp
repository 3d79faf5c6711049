#include "bus/traffic/time_range.h"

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

bool TimeRange::reached(const Bound& bound, Ticks time) const {
    switch (bound.kind) {
        case Bound::Kind::Elapsed: return time - elapsed_zero_ >= bound.value;
        case Bound::Kind::TimeOfDay: return time >= midnight_for(bound.value) + bound.value;
        case Bound::Kind::Clock: break;
    }
    const bool next_year = first_time_ > 364 * day && bound.value < day;
    return time >= bound.value + (next_year ? (year_days_ != 0 ? year_days_ : 366) * day : Ticks{});
}

// A time of day is on the first message's day, unless the stretch makes sense only across midnight.
Ticks TimeRange::midnight_for(Ticks time_of_day) const {
    const auto of_day = [](const std::optional<Bound>& bound) {
        return bound && bound->kind == Bound::Kind::TimeOfDay ? std::optional(bound->value) : std::nullopt;
    };
    const auto from = of_day(from_);
    const auto to = of_day(to_);
    const Ticks midnight = floor_to(first_time_, day);
    const Ticks start = first_time_ - midnight;
    if (from && to && *to <= *from)
        return midnight + (start < *to ? -day : Ticks{}) + (time_of_day < *from ? day : Ticks{});
    const bool next_day = to ? *to <= start : time_of_day < start - 12h;
    return midnight + (next_day ? day : Ticks{});
}

}  // namespace rebus::traffic
