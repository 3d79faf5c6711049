#include "bus/traffic/select.h"

#include <algorithm>
#include <tuple>
#include <utility>

namespace rebus::traffic {

Select::Select(Selection selection, mil1553::MessageSink& next)
    : selection_(std::move(selection)),
      time_range_(selection_.from, selection_.to),
      next_(&next),
      narrows_(selection_.narrows()),
      unmatched_exclusions_(selection_.exclusions) {}

void Select::push(std::span<const mil1553::Message> messages) {
    if (!narrows_ && selection_.dating) return pass_all(messages);
    // Copying starts only once a message is left out.
    bool all = true;
    selected_.clear();
    for (std::size_t at = 0; at < messages.size();) {
        const auto pieces = mil1553::MessageView(messages.subspan(at)).pieces();
        ++offered_;
        time_range_.follow(pieces[0].timestamp(), pieces[0].year_days);
        const bool wanted = takes(pieces[0]);
        if (wanted) ++taken_;
        if (all && !wanted) selected_.assign(messages.data(), pieces.data());
        all = all && wanted;
        if (wanted && !all) selected_.insert(selected_.end(), pieces.begin(), pieces.end());
        at += pieces.size();
    }
    if (all || !selected_.empty()) next_->push(all ? messages : selected_);
}

void Select::pass_all(std::span<const mil1553::Message> messages) {
    for (const mil1553::Message& message : messages) {
        if (message.continues) continue;
        ++offered_;
        ++taken_;
        time_range_.follow(message.timestamp(), message.year_days);
    }
    next_->push(messages);
}

void Select::push_gap(const mil1553::Gap& gap) {
    if (gap.bus && !selection_.has_bus(*gap.bus)) return;
    // Elapsed time goes by the messages alone, so a gap that opens the flight or a segment is judged as if its end were
    // the first of them.
    TimeRange range = time_range_;
    if (!range.latest() || range.latest()->segment != gap.start.segment)
        range.follow({gap.start.segment, gap.end}, gap.year_days);
    const auto within = range.clip(gap.start.time, gap.end);
    if (!within) return;
    mil1553::Gap clipped = gap;
    std::tie(clipped.start.time, clipped.end) = *within;
    next_->push_gap(clipped);
}

// Outside the time range, outputs have no silence to record or wait out.
void Select::set_watermark(Timestamp watermark) {
    const std::optional<Timestamp>& latest = time_range_.latest();
    if (!latest || watermark.segment != latest->segment || time_range_.contains(watermark.time))
        next_->set_watermark(watermark);
}

bool Exclusion::matches(std::optional<mil1553::Command> command) const {
    return command && rt.value_or(command->rt()) == command->rt() &&
           subaddress.value_or(command->subaddress()) == command->subaddress() &&
           (!mode_code || (command->mode() && command->mode_code() == mode_code));
}

bool Selection::admits(const mil1553::Message& message) const {
    if (!has_bus(message.bus)) return false;
    if (errors_only && message.errors == 0) return false;
    if (message.dating && !dating) return false;
    if (terminals.empty() && subaddresses.empty()) return true;
    const auto matches = [&](std::optional<mil1553::Command> command) {
        return command && has_terminal(command->rt()) && has_subaddress(command->subaddress());
    };
    return matches(message.command(0)) || matches(message.command(1));
}

bool Selection::excludes(const mil1553::Message& message) const {
    return std::ranges::any_of(exclusions, [&](const Exclusion& exclusion) { return exclusion.matches(message); });
}

bool Selection::narrows() const {
    return !buses.empty() || !terminals.empty() || !subaddresses.empty() || errors_only || from || to ||
           !exclusions.empty() || where;
}

bool Select::takes(const mil1553::Message& message) {
    if (!time_range_.contains(message.time)) return false;
    if (narrows_) note(message);
    if (!selection_.admits(message)) return false;
    if (!selection_.excludes(message)) return true;
    ++excluded_;
    return false;
}

void Select::note(const mil1553::Message& message) {
    if (message.dating && !selection_.dating) return;
    within_times_.add(message);
    if (unmatched_exclusions_.empty() || !selection_.has_bus(message.bus)) return;
    std::erase_if(unmatched_exclusions_, [&](const Exclusion& exclusion) { return exclusion.matches(message); });
}

SelectCounts Select::counts() const {
    return {.selected = taken_,
            .excluded = excluded_,
            .first_time = time_range_.first_time(),
            .last_time = time_range_.latest_time(),
            .elapsed = time_range_.elapsed(),
            .is_past_its_end = past_its_end(),
            .within_times = within_times_,
            .unmatched_exclusions = unmatched_exclusions_};
}

}  // namespace rebus::traffic
