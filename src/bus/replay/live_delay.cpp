#include "bus/replay/live_delay.h"

#include <algorithm>

#include "bus/replay/scheduler.h"

namespace rebus::replay {
namespace {

constexpr std::size_t segments_kept = 8;
constexpr Ticks lag_window = 1s;
// After a silence this long, the old lag says nothing of the clocks now.
constexpr Ticks lag_lifetime = 10s;

// The offset slews by one part in this many: a millisecond each second, five times the worst drift of two crystals.
constexpr std::int64_t slew_divisor = 1000;
// An error of offset is slewed away if it is under this, or under a quarter of the delay. A larger one is stepped.
constexpr Ticks always_slewed = 5ms;

constexpr Ticks shortest_legal_idle = mil1553::min_gap - mil1553::gap_measurement_offset;
constexpr Ticks longest_needed_idle = mil1553::response_timeout - mil1553::gap_measurement_offset;

}  // namespace

void LiveDelay::add_time_reference(Timestamp timestamp, Ticks arrival) {
    const Ticks lag = arrival - timestamp.time;
    const auto known = std::ranges::find(lags_, timestamp.segment, &Lag::segment);
    if (known == lags_.end()) {
        if (lags_.size() == segments_kept) lags_.pop_front();
        lags_.push_back({timestamp.segment, lag, lag, arrival});
        return;
    }
    const Ticks window_age = arrival - known->window_start;
    if (window_age < lag_window) {
        known->min_in_window = std::min(known->min_in_window, lag);
        return;
    }
    known->min_in_previous_window = window_age < lag_lifetime ? known->min_in_window : lag;
    known->min_in_window = lag;
    known->window_start = arrival;
}

Ticks LiveDelay::due(Timestamp timestamp, Ticks now) {
    if (std::ranges::find(lags_, timestamp.segment, &Lag::segment) == lags_.end()) add_time_reference(timestamp, now);
    const Lag& lag = *std::ranges::find(lags_, timestamp.segment, &Lag::segment);
    return timestamp.time + std::min(lag.min_in_window, lag.min_in_previous_window) + counts_.delay;
}

void LiveDelay::note(Ticks due, Ticks earliest) {
    counts_.needed = std::max(counts_.needed, counts_.delay + earliest - due);
    if (earliest > due) ++counts_.late;
}

std::optional<Ticks> LiveBus::place(const mil1553::MessageView& message, Ticks ready, Ticks earliest,
                                    LiveDelay& delay) {
    const mil1553::Message& head = message.head();
    const Ticks wanted_offset = delay.due(head.timestamp(), earliest) - head.time;
    Ticks offset = wanted_offset;
    Ticks bus_free_at = earliest;
    if (previous_) {
        const bool same_segment = previous_->end.segment == head.segment;
        const Ticks idle = same_segment ? head.time - previous_->end.time : longest_needed_idle;
        const Ticks min_idle = std::clamp(idle, shortest_legal_idle, longest_needed_idle);
        bus_free_at = std::max(bus_free_at, previous_->end.time + previous_->shift + min_idle);
        const Ticks error = wanted_offset - previous_->offset;
        const bool is_drift =
            same_segment && std::chrono::abs(error) < std::max(delay.counts().delay / 4, always_slewed);
        if (is_drift) offset = previous_->offset + slew(error, idle, min_idle, message.duration());
    }
    const Ticks due = head.time + offset;
    delay.note(due, earliest > due ? earliest : ready);
    if (bus_free_at - due > Scheduler::max_live_lateness) {
        ++delay.counts().dropped;
        return {};
    }
    const Ticks start = std::max(due, bus_free_at);
    const Timestamp end{head.segment, head.time + message.duration() + Ticks(head.room)};
    previous_ = Previous{.end = end, .shift = start - head.time, .offset = offset};
    return start;
}

Ticks LiveBus::slew(Ticks error, Ticks idle, Ticks min_idle, Ticks duration) {
    const Ticks gap = std::max(idle, Ticks{});
    // The allowance is kept in stream time, so that short messages add up. At most a second of it is saved.
    allowance_ = std::min(allowance_ + gap + duration, idle + 1s);
    // No gap changes by more than a microsecond and a fiftieth of its length.
    const Ticks max_increase = std::clamp(allowance_ / slew_divisor, Ticks{}, 1us + gap / 50);
    const Ticks max_decrease = std::clamp(idle - min_idle, Ticks{}, max_increase);
    const Ticks change = std::clamp(error, -max_decrease, max_increase);
    allowance_ -= slew_divisor * std::chrono::abs(change);
    return change;
}

}  // namespace rebus::replay
