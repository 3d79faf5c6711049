#include "bus/events/flight_watch.h"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

namespace rebus::events {
namespace {

// How often every bus is visited, for the episodes that end with no message of their own.
constexpr Ticks round_interval = 50ms;
// A recorder may hold a packet back so long. A bus that is quiet for less may only be missing from an input's end.
constexpr Ticks longest_packet_hold = 1100ms;
// A listing keeps no gaps. A pause of all buses that is longer than this, next to a damaged message, may be one.
constexpr Ticks longest_innocent_pause = 5ms;

// A gap is told only once it is over, so the watermark may be within one that is still to come. A watermark that
// leaps is doubted until it must have left the gap, and a shorter gap is covered by the margin.
constexpr Ticks watermark_leap = 250ms;
constexpr Ticks doubt_after_leap = longest_packet_hold + 100ms;
constexpr Ticks watermark_margin = 2 * watermark_leap;

}  // namespace

void FlightWatch::note(const mil1553::Message& head, bool is_selected) {
    if (head.dating || !enter(head.segment)) return;
    note_step(head, is_selected);
    note_time(head);
    note_on_bus(head, is_selected);
    if (head.time >= clock_.next_round) {
        clock_.next_round = head.time + round_interval;
        go_round(head.time, head.time - longest_packet_hold);
    }
    hand_on();
}

void FlightWatch::note_gap(const mil1553::Gap& gap) {
    if (!enter(gap.start.segment)) return;
    if (!gap.bus) {
        clock_.lost_until = std::max(clock_.lost_until, gap.end);
    } else if (BusWatch* watch = bus(*gap.bus)) {
        watch->note_loss(gap.end);
    }
}

void FlightWatch::set_watermark(Timestamp watermark) {
    const Ticks now = watermark.time;
    if (watermark.segment != segment_ || now <= clock_.watermark) return;
    if (now - std::exchange(clock_.watermark, now) > watermark_leap)
        clock_.watermark_doubted_until = now + doubt_after_leap;
    if (now < clock_.next_watermark_round) return;
    clock_.next_watermark_round = now + round_interval;
    go_round(now, is_live_ && now >= clock_.watermark_doubted_until ? now - watermark_margin : never);
    hand_on();
}

void FlightWatch::finish() { end_all(Ending::Input); }

bool FlightWatch::has_selected_episode_open() const {
    return std::ranges::any_of(buses_, [](const auto& entry) { return entry.second.has_selected_episode_open(); });
}

bool FlightWatch::enter(std::uint32_t segment) {
    if (segment > segment_) {
        end_all(Ending::Segment);
        segment_ = segment;
    }
    return segment == segment_;
}

void FlightWatch::note_step(const mil1553::Message& head, bool is_selected) {
    if (latest_message_ && latest_message_->segment != head.segment && has_selected_any_) {
        const Ticks before = latest_message_->time;
        step_ = Event{.kind = EventKind::Segment,
                      .start = head.timestamp(),
                      .end = head.timestamp(),
                      .year_days = head.year_days,
                      .text = fmt::format("the clock stepped {} from {}, and segment {} starts",
                                          head.time < before ? "back" : "forward",
                                          format_time(time_of_year(before, year_days_)), head.segment + 1ULL)};
    }
    latest_message_ = head.timestamp();
    year_days_ = head.year_days;
    if (!is_selected) return;
    has_selected_any_ = true;
    if (step_) ended_.push_back(*step_);
    step_.reset();
}

void FlightWatch::note_time(const mil1553::Message& head) {
    if (head.has(mil1553::error::link)) clock_.damaged_at = std::max(clock_.damaged_at, head.time);
    if (clock_.latest != never && head.time - clock_.latest > longest_innocent_pause) {
        const BusWatch* watch = bus(head.bus);
        const bool borders_on_damage = clock_.damaged_at >= clock_.latest - longest_innocent_pause;
        if (borders_on_damage || (watch != nullptr && watch->shows_loss(head)))
            clock_.lost_until = std::max(clock_.lost_until, head.time);
    }
    clock_.latest = std::max(clock_.latest, head.time);
}

void FlightWatch::note_on_bus(const mil1553::Message& head, bool is_selected) {
    BusWatch* watch = bus(head.bus);
    if (watch == nullptr) {
        ++unwatched_;
    } else if (head.has(mil1553::error::link)) {
        watch->note_damaged(head);
    } else {
        watch->note_loss(clock_.lost_until);
        const std::size_t on_other_buses = commands_ - watch->commands();
        dictionary_.buses().follow(head);
        if (!watch->note(head, dictionary_.name_of(head), is_selected, commands_ < most_commands)) ++unwatched_;
        commands_ = on_other_buses + watch->commands();
    }
}

BusWatch* FlightWatch::bus(mil1553::BusNumber number) {
    if (buses_.size() == most_buses && !buses_.contains(number)) return nullptr;
    return &buses_.try_emplace(number, Findings(number, ended_)).first->second;
}

void FlightWatch::go_round(Ticks now, Ticks turns_until) {
    commands_ = 0;
    for (auto& [number, watch] : buses_) {
        watch.note_loss(clock_.lost_until);
        watch.end_faults_by(now);
        watch.judge_turns_by(turns_until);
        commands_ += watch.commands();
    }
}

void FlightWatch::end_all(Ending ending) {
    const Ticks now = std::max(clock_.latest, clock_.watermark);
    go_round(now, now - longest_packet_hold);
    for (auto& [number, watch] : buses_) watch.end(ending);
    commands_ = 0;
    clock_ = {};
    hand_on();
}

void FlightWatch::hand_on() {
    if (ended_.empty()) return;
    std::ranges::stable_sort(ended_, {}, &Event::end);
    for (const Event& event : ended_) next_->push(event);
    ended_.clear();
}

Event gap_event(const mil1553::Gap& gap) {
    mil1553::Gap unplaced = gap;
    unplaced.bus.reset();  // An event has its bus beside its text.
    return {.kind = EventKind::Gap,
            .start = gap.start,
            .end = {gap.start.segment, gap.end},
            .year_days = gap.year_days,
            .bus = gap.bus,
            .text = describe(unplaced)};
}

}  // namespace rebus::events
