#include "bus/traffic/traffic_counter.h"

#include <bit>

namespace rebus::traffic {

[[gnu::flatten]] void TrafficCounter::push(std::span<const mil1553::Message> messages) {
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) { count(message); });
    next_->push(messages);
}

void TrafficCounter::push_gap(const mil1553::Gap& gap) {
    counts_.gaps.add(gap);
    next_->push_gap(gap);
}

void TrafficCounter::count(const mil1553::MessageView& message) {
    const mil1553::Message& head = message.head();
    if (head.dating) {
        ++counts_.dating_messages;
        return;
    }
    counts_.last_time = time_of_year(head.time, head.year_days);
    const bool is_first = counts_.messages == 0;
    ++counts_.messages;
    if (is_first) counts_.first_time = counts_.last_time;
    if (is_first || head.segment > segment_) {
        ++counts_.segments;
        segment_ = head.segment;
    }
    if (head.estimated) ++counts_.estimated;
    if (head.repaired > 0 && !head.has(mil1553::error::link)) ++counts_.repaired;

    if (head.bus >= by_number_.size()) by_number_.resize(head.bus + 1U);
    BusCounts& bus = by_number_[head.bus];
    ++bus.messages;
    bus.words += message.size();
    if (head.bus_errors() != 0) ++bus.with_bus_errors;
    const unsigned counted_errors = head.bus_errors() | (head.errors & mil1553::error::in_transit);
    for (unsigned errors = counted_errors; errors != 0; errors &= errors - 1) {
        ++bus.errors[static_cast<std::size_t>(std::countr_zero(errors))];
    }
}

TrafficCounts TrafficCounter::counts() const {
    TrafficCounts counts = counts_;
    for (std::size_t bus = 0; bus < by_number_.size(); ++bus) {
        if (by_number_[bus].messages > 0) counts.buses.emplace(static_cast<mil1553::BusNumber>(bus), by_number_[bus]);
    }
    return counts;
}

}  // namespace rebus::traffic
