#include "bus/unite/inlet.h"

#include <algorithm>

namespace rebus::unite {

void Inlet::push(std::span<const mil1553::Message> messages) {
    if (is_shut_) return;
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) {
        ++messages_;
        if (!message.head().has(mil1553::error::in_transit)) ++sound_;
        part_at(message.head().timestamp()).add(message);
    });
    on_arrival_(*this);
}

void Inlet::push_gap(const mil1553::Gap& gap) {
    if (is_shut_) return;
    // A gap that the clock stepped in may come after the new segment's first messages.
    const auto earlier = std::ranges::find(parts_, gap.start.segment, &Part::segment);
    if (earlier != parts_.end())
        earlier->add(gap);
    else if (parts_.empty() || gap.start.segment > parts_.back().segment)
        part_at(gap.start).add(gap);
    on_arrival_(*this);
}

void Inlet::set_watermark(Timestamp watermark) {
    if (parts_.empty() || parts_.back().segment != watermark.segment) return;
    parts_.back().watermark = std::max(parts_.back().watermark, watermark.time);
    on_arrival_(*this);
}

void Inlet::finish() {
    is_finished_ = true;
    if (!parts_.empty()) parts_.back().is_closed = true;
    on_arrival_(*this);
}

void Inlet::shut() {
    is_shut_ = true;
    parts_.clear();
}

Part& Inlet::part_at(Timestamp timestamp) {
    if (parts_.empty()) return parts_.emplace_back(input_, timestamp);
    Part& latest = parts_.back();
    if (latest.segment == timestamp.segment) return latest;
    latest.is_closed = true;
    Part& next = parts_.emplace_back(input_, timestamp);
    next.start = timestamp.time > latest.end ? Part::Start::StepForward : Part::Start::StepBack;
    return next;
}

}  // namespace rebus::unite
