#include "bus/traffic/preview.h"

#include <algorithm>

namespace rebus::traffic {
namespace {

using mil1553::Message;

constexpr Ticks longest_stall = 500ms;  // Until then, order is kept with messages that may yet be finished.
constexpr Ticks room_for_dating = 2ms;
constexpr Ticks longest_hold = 100ms;

}  // namespace

std::vector<Preview::Shown>::iterator Preview::find(const Message& head) {
    return std::ranges::find_if(shown_, [&](const Shown& shown) {
        const Message& other = shown.head;
        if (shown.repeated || other.bus != head.bus || other.side != head.side) return false;
        // What a loss then does to the rest of the frame cannot touch bits that came before it.
        if (head.has(mil1553::error::link) && other.timestamp() == head.timestamp()) return true;
        return other.size == head.size && other.words == head.words &&
               (other.estimated || head.estimated || other.timestamp() == head.timestamp());
    });
}

void Preview::pass(const mil1553::MessageView& message) {
    latest_ = std::max(latest_, message.head().timestamp());
    behind_ = message.head().timestamp() < horizon_;
    next_->push(message.pieces());
}

void Preview::push(std::span<const Message> messages) {
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) {
        const auto shown = find(message.head());
        shown != shown_.end() ? void(shown_.erase(shown)) : pass(message);
    });
}

void Preview::set_watermark(Timestamp watermark) {
    horizon_ = watermark;
    std::erase_if(shown_, [&](const Shown& shown) { return shown.expiry < watermark; });
    next_->set_watermark(watermark);
}

void Preview::show(std::span<const Message> messages) {
    first_unfinished_.reset();
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) {
        const Message& head = message.head();
        if (const auto shown = find(head); shown != shown_.end()) {
            shown->repeated = true;
        } else if (head.has(mil1553::error::link)) {
            first_unfinished_ = std::min(first_unfinished_.value_or(head.timestamp()), head.timestamp());
        } else {
            const Timestamp from = std::max(head.timestamp(), horizon_);
            shown_.push_back({head, {from.segment, from.time + longest_hold}, true});
            pass(message);
        }
    });
    for (Shown& shown : shown_) shown.repeated = false;
}

void Preview::wait(Ticks silence) {
    Timestamp timestamp{latest_.segment, latest_.time + room_for_dating};
    // A recorder's packets may still be on their way, so its horizon moves no faster than time does.
    if (horizon_.segment == timestamp.segment && horizon_ != earliest_timestamp)
        timestamp.time = std::min(timestamp.time, horizon_.time + silence);
    if (first_unfinished_ && silence < longest_stall) timestamp = std::min(timestamp, *first_unfinished_);
    // Messages that are out of order go on the wire after all the others, however late that is.
    if (behind_) timestamp = {horizon_.segment, horizon_.time + silence};
    if (latest_ != earliest_timestamp) next_->set_watermark(std::max(timestamp, horizon_));
}

}  // namespace rebus::traffic
