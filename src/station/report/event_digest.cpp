#include "station/report/event_digest.h"

#include <algorithm>
#include <functional>
#include <numeric>

namespace rebus::report {
namespace {

// A gap goes by its length, and any other event by its messages.
std::uint64_t size_of_event(const events::Event& event) {
    return event.kind == events::EventKind::Gap
               ? static_cast<std::uint64_t>((event.end.time - event.start.time).count())
               : event.count;
}

}  // namespace

void EventDigest::follow(std::span<const mil1553::Message> messages) {
    constexpr std::size_t most_segments = 4096;
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) {
        if (stopwatch_.now().zero && !stopwatch_.is_in(message.head().segment)) {
            if (past_segments_.size() == most_segments) past_segments_.pop_front();
            past_segments_.push_back(stopwatch_.now());
        }
        stopwatch_.start(message);
    });
    place_waiting();
}

Ticks EventDigest::elapsed_at(Timestamp timestamp) const {
    const auto segment_of = [](const analysis::ElapsedTime& time) { return time.zero.value_or(Timestamp{}).segment; };
    const auto past = std::ranges::lower_bound(past_segments_, timestamp.segment, {}, segment_of);
    // What lies before or after a segment's messages is placed at their edge.
    const Ticks earliest = past == past_segments_.begin() ? Ticks{} : std::prev(past)->end;
    const auto& [zero, end] = past != past_segments_.end() ? *past : stopwatch_.now();
    if (!zero || zero->segment > timestamp.segment) return earliest;
    if (zero->segment < timestamp.segment) return end;
    const Ticks elapsed = std::max(timestamp.time - zero->time, earliest);
    return past != past_segments_.end() ? std::min(elapsed, end) : elapsed;
}

void EventDigest::push(const events::Event& event) {
    constexpr std::size_t most_waiting = 4096;
    waiting_.push_back(event);
    if (waiting_.size() == most_waiting) place_waiting();
}

void EventDigest::place_waiting() {
    for (const events::Event& event : waiting_) place(event);
    waiting_.clear();
}

void EventDigest::place(const events::Event& event) {
    const auto kind = static_cast<std::size_t>(event.kind);
    ++counts_[kind];
    if (event.kind != events::EventKind::Gap) mark_lane(event);

    std::vector<Listed>& greatest = greatest_[kind];
    const auto rank = std::ranges::upper_bound(greatest, size_of_event(event), std::greater{},
                                               [](const Listed& one) { return size_of_event(one.event); });
    if (rank == greatest.end() && greatest.size() == most_listed) return;
    greatest.insert(rank, {event, elapsed_at(event.start)});
    if (greatest.size() > most_listed) greatest.pop_back();
}

void EventDigest::mark_lane(const events::Event& event) {
    LaneKey key{event.bus, event.rt, event.kind};
    if (lanes_.size() >= most_lanes && !lanes_.contains(key)) key = {.kind = event.kind};
    Lane& lane = lanes_[key];
    lane.messages += event.count;
    const Ticks last = std::min(elapsed_at(event.end), stopwatch_.end());
    lane.episodes.at(last) = 1;
    for (Ticks time = elapsed_at(event.start); time < last; time += lane.episodes.step()) lane.episodes.at(time) = 1;
}

std::uint64_t EventDigest::count() const { return std::accumulate(counts_.begin(), counts_.end(), std::uint64_t{0}); }

std::vector<EventDigest::Listed> EventDigest::listed() const {
    std::vector<Listed> all;
    for (std::size_t rank = 0; rank < most_listed; ++rank) {
        for (const std::vector<Listed>& greatest : greatest_) {
            if (rank < greatest.size() && all.size() < most_listed) all.push_back(greatest[rank]);
        }
    }
    std::ranges::stable_sort(all, {}, [](const Listed& one) { return one.event.start; });
    for (Listed& one : all) one.elapsed = std::min(one.elapsed, stopwatch_.end());
    return all;
}

}  // namespace rebus::report
