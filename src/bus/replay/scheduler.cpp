#include "bus/replay/scheduler.h"

#include <algorithm>

#include "bus/replay/mute.h"

namespace rebus::replay {
namespace {

using mil1553::Message;
namespace error = mil1553::error;

// After a time-out the gap is longer, or an analyzer would take the next command for the missing status.
Ticks idle_after(const Message& message) {
    return (message.has(error::no_response) ? mil1553::response_timeout : mil1553::min_gap) -
           mil1553::gap_measurement_offset;
}

}  // namespace

void Scheduler::push(std::span<const Message> messages) {
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) {
        const Message& head = message.head();
        if (head.dating) return;
        if (gaps_.has_open()) gaps_.pass_message(head.timestamp(), idle_scaler_);
        if (!midnight_ || head.segment != midnight_->segment) {
            end_segment();
            midnight_ = Timestamp{head.segment, floor_to(head.time, day)};
        }
        if (!head.has(error::link)) addresses_.note(head);
        played_.clear();
        if (!settings_.omit_damaged || !head.has(error::in_transit)) prepare(message);
        if (played_.empty()) {
            ++counts_.omitted;
        } else {
            schedule();
        }
    });
    flush();
}

void Scheduler::push_gap(const mil1553::Gap& gap) {
    gaps_.close_until(gap.start, idle_scaler_);
    if (midnight_ && gap.start.segment < midnight_->segment) return next_->push_gap(gap);
    if (midnight_ && gap.start.segment > midnight_->segment) {
        end_segment();
        midnight_.reset();
        flush();
    }
    std::optional<PlayedMessage> before = latest_;
    if (gap.bus) {
        const auto entry = bus_index_.find(*gap.bus);
        before = entry != bus_index_.end() ? buses_[entry->second].latest : std::nullopt;
    }
    gaps_.open(gap, before, gap.bus || buses_.size() == 1, idle_scaler_);
}

// Leaves the message in `played_` as it will go out, but for its time.
void Scheduler::prepare(const mil1553::MessageView& recorded) {
    // A muted message's response time holds the room for the words left out, and an injected one may be the fault.
    const std::optional<Ticks> fixed_response = recorded.head().muted ? std::nullopt : settings_.response;
    const std::size_t statuses = recorded.count(mil1553::Role::Status);
    timed_.assign(recorded.pieces().begin(), recorded.pieces().end());
    for (Message& piece : timed_) {
        for (std::size_t n = 0; n < statuses; ++n) {
            const Ticks own = piece.response_time(n);
            const bool is_fault = piece.injected && own > mil1553::response_timeout;
            piece.response[n] = static_cast<std::int32_t>((is_fault ? own : fixed_response.value_or(own)).count());
        }
    }
    if (settings_.muted.empty() || recorded.head().muted) {
        played_.swap(timed_);
    } else {
        append_muted(mil1553::MessageView(timed_), settings_.muted, played_);
    }
}

void Scheduler::schedule() {
    const Message& head = played_[0];
    const Ticks duration = mil1553::MessageView(played_).duration() + Ticks(head.room);
    const Ticks recorded_end = head.time + duration;
    const Ticks wanted = idle_scaler_.add_message(head.time, duration);
    const auto [entry, is_new] = bus_index_.try_emplace(head.bus, buses_.size());
    Bus& bus = is_new ? buses_.emplace_back() : buses_[entry->second];
    if (bus.waiting && bus.waiting->free_after <= wanted) send_dating(bus);
    bus.waiting.reset();

    const Ticks delay = std::max(bus.free_at - wanted, Ticks{});
    if (settings_.live && delay > max_live_lateness) {
        ++counts_.dropped;
        return;
    }
    if (delay > Ticks{}) ++counts_.delayed;
    if (head.muted) ++counts_.muted;
    if (head.repaired > 0 && !head.has(mil1553::error::link)) ++counts_.repaired;
    counts_.total_delay += std::min(delay, Ticks::max() - counts_.total_delay);  // It saturates.
    counts_.longest_delay = std::max(counts_.longest_delay, delay);

    const Ticks recorded = head.time;
    for (Message& piece : played_) piece.time = wanted + delay;
    out_.insert(out_.end(), played_.begin(), played_.end());
    bus.free_at = head.time + duration + idle_after(head);
    bus.latest = PlayedMessage{recorded, head.time, bus.free_at};
    if (!latest_ || head.time > latest_->start) latest_ = bus.latest;
    consider_dating(bus, head, recorded_end, delay);
}

bool Scheduler::is_dating_due(const Bus& bus, const Message& played, Ticks recorded_end) const {
    if (settings_.dating.when == DatingWhen::Never || played.has(error::link)) return false;
    if (settings_.dating.as_on_board) return !played.estimated;
    return !bus.last_dated || recorded_end - *bus.last_dated >= settings_.dating.interval;
}

void Scheduler::consider_dating(Bus& bus, const Message& played, Ticks recorded_end, Ticks delay) {
    if (!is_dating_due(bus, played, recorded_end)) return;
    if (delay > settings_.max_delay) {
        ++counts_.dating_skipped;
        return;
    }
    Message dating = dating_message(settings_.dating, played, recorded_end - midnight_.value_or(Timestamp{}).time);
    dating.time = bus.free_at;
    const Ticks free_after = dating.time + mil1553::MessageView(dating).duration() + idle_after(dating);
    bus.waiting = {dating, recorded_end, free_after};
    if (settings_.dating.when == DatingWhen::Always) send_dating(bus);
}

void Scheduler::send_dating(Bus& bus) {
    if (!bus.waiting) return;
    out_.push_back(bus.waiting->message);
    bus.free_at = bus.waiting->free_after;
    bus.last_dated = bus.waiting->recorded_end;
    bus.waiting.reset();
}

void Scheduler::set_watermark(Timestamp watermark) {
    gaps_.close_until(watermark, idle_scaler_);
    if (midnight_ && watermark.segment == midnight_->segment) watermark.time = idle_scaler_.play_time(watermark.time);
    Timestamp passed = std::min(watermark, gaps_.earliest_open().value_or(watermark));
    for (Bus& bus : buses_) {
        if (!bus.waiting) continue;
        const Timestamp start = bus.waiting->message.timestamp();
        if (Timestamp{start.segment, bus.waiting->free_after} <= watermark) {
            send_dating(bus);
        } else {
            passed = std::min(passed, start);
        }
    }
    flush();
    next_->set_watermark(passed);
}

void Scheduler::finish() {
    gaps_.close_all(idle_scaler_);
    end_segment();
    flush();
    next_->finish();
}

void Scheduler::end_segment() {
    for (Bus& bus : buses_) send_dating(bus);
    buses_.clear();
    bus_index_.clear();
    latest_.reset();
    idle_scaler_ = IdleScaler(settings_);
}

void Scheduler::flush() {
    if (!out_.empty()) next_->push(out_);
    out_.clear();
}

bool Scheduler::dating_clashes() const {
    return settings_.dating.when != DatingWhen::Never &&
           addresses_.uses({settings_.dating.rt, settings_.dating.subaddress});
}

}  // namespace rebus::replay
