#include "bus/replay/gap_placer.h"

#include <algorithm>

namespace rebus::replay {
namespace {

// Well within what the merge that follows can hold. A gap with more messages inside it goes on in a second one.
constexpr std::size_t most_messages_held = 20'000;
constexpr std::size_t most_open_gaps = 10'000;

}  // namespace

void GapPlacer::open(const mil1553::Gap& gap, std::optional<PlayedMessage> before, bool has_one_bus,
                     const IdleScaler& scaler) {
    Open open{gap, {}, has_one_bus};
    open.gap.start.time = scaler.play_time(gap.start.time);
    if (before && before->recorded < gap.start.time && before->start >= open.gap.start.time) open.delayed = before;
    if (!scaler.changes_times()) return give(open, gap.end);
    if (open_.size() == most_open_gaps) close_first(scaler);
    starts_.insert(open.gap.start);
    open_.emplace(Timestamp{gap.start.segment, gap.end}, open);
}

void GapPlacer::pass_message(Timestamp recorded, const IdleScaler& scaler) {
    close_until(recorded, scaler);
    if (open_.empty() || ++messages_held_ < most_messages_held) return;
    messages_held_ = 0;
    starts_.clear();
    const Ticks now = scaler.play_time(recorded.time);
    for (auto& [end, open] : open_) {
        if (end.segment == recorded.segment && open.gap.start.time < now) {
            give(open, now);
            open.gap.start.time = now;
            open.delayed.reset();
        }
        starts_.insert(open.gap.start);
    }
}

void GapPlacer::close_until(Timestamp recorded, const IdleScaler& scaler) {
    while (!open_.empty() && open_.begin()->first <= recorded) close_first(scaler);
}

void GapPlacer::close_all(const IdleScaler& scaler) {
    while (!open_.empty()) close_first(scaler);
}

std::optional<Timestamp> GapPlacer::earliest_open() const {
    return starts_.empty() ? std::nullopt : std::optional(*starts_.begin());
}

void GapPlacer::close_first(const IdleScaler& scaler) {
    const Open open = open_.begin()->second;
    open_.erase(open_.begin());
    starts_.erase(starts_.find(open.gap.start));
    if (open_.empty()) messages_held_ = 0;
    give(open, scaler.play_time(open.gap.end));
}

void GapPlacer::give(const Open& open, Ticks end) {
    mil1553::Gap gap = open.gap;
    gap.end = std::max(end, gap.start.time);
    if (open.delayed) {
        // Another bus, which is not late, goes on at the gap's end, and the gap must come before that.
        const Ticks after_delayed = open.delayed->start + Ticks(1);
        gap.start.time = open.has_one_bus ? after_delayed : std::min(after_delayed, gap.end);
        gap.end = std::max(gap.end, open.delayed->free_at);
    }
    next_->push_gap(gap);
}

}  // namespace rebus::replay
