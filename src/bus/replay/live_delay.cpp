#include "bus/replay/live_delay.h"

#include <algorithm>

#include "bus/replay/scheduler.h"

namespace rebus::replay {
namespace {

constexpr std::size_t segments_kept = 8;
constexpr std::int64_t gentleness = 1000;  // A millisecond each second: five times the worst drift of two crystals.

constexpr Ticks longest_needed_idle = mil1553::response_timeout - mil1553::gap_excess;

}  // namespace

void LiveDelay::add_time_reference(Timestamp timestamp, Ticks arrival) {
    const Ticks lag = arrival - timestamp.time;
    const auto known = std::ranges::find(lags_, timestamp.segment, &Lag::segment);
    if (known == lags_.end()) {
        if (lags_.size() == segments_kept) lags_.pop_front();
        lags_.push_back({timestamp.segment, {lag, lag}, arrival});
    } else if (arrival - known->since >= 1s) {
        // After a long silence the old figure says nothing of the clocks now.
        *known = {timestamp.segment, {lag, arrival - known->since < 10s ? known->least[0] : lag}, arrival};
    } else {
        known->least[0] = std::min(known->least[0], lag);
    }
}

Ticks LiveDelay::due(Timestamp timestamp, Ticks now) {
    if (std::ranges::find(lags_, timestamp.segment, &Lag::segment) == lags_.end()) add_time_reference(timestamp, now);
    return timestamp.time + std::ranges::min(std::ranges::find(lags_, timestamp.segment, &Lag::segment)->least) +
           counts_.delay;
}

void LiveDelay::note(Ticks due, Ticks earliest) {
    counts_.needed = std::max(counts_.needed, counts_.delay + earliest - due);
    if (earliest > due) ++counts_.late;
}

std::optional<Ticks> LiveBus::place(const mil1553::MessageView& message, Ticks ready, Ticks earliest,
                                    LiveDelay& delay) {
    const mil1553::Message& head = message.head();
    const Ticks wanted = delay.due(head.timestamp(), earliest) - head.time;
    Ticks offset = wanted;
    Ticks free = earliest;
    if (previous_) {
        const bool runs_on = previous_->end.segment == head.segment;
        const Ticks idle = runs_on ? head.time - previous_->end.time : longest_needed_idle;
        const Ticks kept = std::clamp(idle, mil1553::least_gap - mil1553::gap_excess, longest_needed_idle);
        free = std::max(free, previous_->end.time + previous_->shift + kept);
        const Ticks error = wanted - previous_->offset;
        if (runs_on && std::chrono::abs(error) < std::max(delay.counts().delay / 4, Ticks(5ms))) {
            // In ticks of stream time, so that short messages add up.
            allowance_ = std::min(allowance_ + std::max(idle, Ticks{}) + message.duration(), idle + 1s);
            // No gap changes by more than a microsecond and a fiftieth.
            const Ticks most = std::clamp(allowance_ / gentleness, Ticks{}, 1us + std::max(idle, Ticks{}) / 50);
            const Ticks change = std::clamp(error, -std::clamp(idle - kept, Ticks{}, most), most);
            allowance_ -= gentleness * std::chrono::abs(change);
            offset = previous_->offset + change;
        }
    }
    const Ticks due = head.time + offset;
    delay.note(due, earliest > due ? earliest : ready);
    if (free - due > Scheduler::far_behind) {
        ++delay.counts().dropped;
        return {};
    }
    const Ticks start = std::max(due, free);
    previous_ = {{head.segment, head.time + message.duration() + Ticks(head.room)}, start - head.time, offset};
    return start;
}

}  // namespace rebus::replay
