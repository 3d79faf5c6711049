#include "traffic/select.h"

namespace rebus::traffic {

std::optional<Bound> Bound::parse(std::string_view text) {
    if (const auto time = parse_time(text)) return Bound{Kind::Clock, *time};
    if (const auto time = parse_time_of_day(text)) return Bound{Kind::TimeOfDay, *time};
    if (const auto time = parse_seconds(text)) return Bound{Kind::Elapsed, *time};
    return {};
}

void Select::push(std::span<const mil1553::Message> messages) {
    // Copying starts only once a message is left out.
    bool all = true;
    selected_.clear();
    for (std::size_t at = 0; at < messages.size();) {
        const auto pieces = mil1553::Whole(messages.subspan(at)).pieces();
        follow_clock(pieces[0]);
        const bool wanted = selects(pieces[0]) && !excludes(pieces[0]);
        if (all && !wanted) selected_.assign(messages.data(), pieces.data());
        all = all && wanted;
        if (wanted && !all) selected_.insert(selected_.end(), pieces.begin(), pieces.end());
        at += pieces.size();
    }
    if (all || !selected_.empty()) next_->push(all ? messages : selected_);
}

// Outside the stretch, outputs have no silence to record or wait out.
void Select::advance(Mark mark) {
    if (offered_ == 0 || mark.segment != latest_.segment || in_stretch(mark.time)) next_->advance(mark);
}

void Select::follow_clock(const mil1553::Message& message) {
    if (offered_++ == 0) {
        first_time_ = elapsed_zero_ = message.time;
    } else if (message.segment != latest_.segment) {
        elapsed_zero_ += message.time - latest_.time;
    }
    latest_ = message.mark();
    year_days_ = message.year_days;
}

bool Select::reached(const Bound& bound, Ticks time) const {
    switch (bound.kind) {
        case Bound::Kind::Elapsed: return time - elapsed_zero_ >= bound.value;
        case Bound::Kind::TimeOfDay: return time >= midnight_for(bound.value) + bound.value;
        case Bound::Kind::Clock: break;
    }
    const bool next_year = first_time_ > 364 * day && bound.value < day;
    return time >= bound.value + (next_year ? (year_days_ != 0 ? year_days_ : 366) * day : Ticks{});
}

// A time of day is on the first message's day, unless the stretch makes sense only across midnight.
Ticks Select::midnight_for(Ticks time_of_day) const {
    const auto of_day = [](const std::optional<Bound>& bound) {
        return bound && bound->kind == Bound::Kind::TimeOfDay ? std::optional(bound->value) : std::nullopt;
    };
    const auto from = of_day(selection_.from);
    const auto to = of_day(selection_.to);
    const Ticks midnight = floor_to(first_time_, day);
    const Ticks start = first_time_ - midnight;
    if (from && to && *to <= *from)
        return midnight + (start < *to ? -day : Ticks{}) + (time_of_day < *from ? day : Ticks{});
    const bool next_day = to ? *to <= start : time_of_day < start - 12h;
    return midnight + (next_day ? day : Ticks{});
}

bool Select::past_its_end() const {
    return offered_ > 0 && selection_.to && selection_.to->kind == Bound::Kind::Elapsed &&
           reached(*selection_.to, latest_.time);
}

bool Exclusion::matches(std::optional<mil1553::Command> command) const {
    return command && rt.value_or(command->rt()) == command->rt() &&
           subaddress.value_or(command->subaddress()) == command->subaddress() &&
           (!mode_code || (command->mode() && command->mode_code() == mode_code));
}

bool Select::excludes(const mil1553::Message& message) {
    for (const Exclusion& exclusion : selection_.exclusions) {
        if (!exclusion.matches(message.command(0)) && !exclusion.matches(message.command(1))) continue;
        ++excluded_;
        return true;
    }
    return false;
}

bool Select::in_stretch(Ticks time) const {
    return (!selection_.from || reached(*selection_.from, time)) && (!selection_.to || !reached(*selection_.to, time));
}

bool Select::selects(const mil1553::Message& message) const {
    if (!selection_.has_bus(message.bus) || !in_stretch(message.time)) return false;
    if ((selection_.errors_only && message.errors == 0) || (message.dating && !selection_.dating)) return false;
    if (selection_.terminals.empty() && selection_.subaddresses.empty()) return true;
    const auto matches = [&](std::optional<mil1553::Command> command) {
        return command && (selection_.terminals.empty() || selection_.terminals.contains(command->rt())) &&
               (selection_.subaddresses.empty() || selection_.subaddresses.contains(command->subaddress()));
    };
    return matches(message.command(0)) || matches(message.command(1));
}

}  // namespace rebus::traffic
