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
        if (head.has(mil1553::error::link) && other.mark() == head.mark()) return true;
        return other.size == head.size && other.words == head.words &&
               (other.estimated || head.estimated || other.mark() == head.mark());
    });
}

void Preview::pass(const mil1553::Whole& message) {
    latest_ = std::max(latest_, message.head().mark());
    behind_ = message.head().mark() < horizon_;
    next_->push(message.pieces());
}

void Preview::push(std::span<const Message> messages) {
    mil1553::for_each_whole(messages, [&](const mil1553::Whole& message) {
        const auto shown = find(message.head());
        shown != shown_.end() ? void(shown_.erase(shown)) : pass(message);
    });
}

void Preview::advance(Mark mark) {
    horizon_ = mark;
    std::erase_if(shown_, [&](const Shown& shown) { return shown.expiry < mark; });
    next_->advance(mark);
}

void Preview::show(std::span<const Message> messages) {
    first_unfinished_.reset();
    mil1553::for_each_whole(messages, [&](const mil1553::Whole& message) {
        const Message& head = message.head();
        if (const auto shown = find(head); shown != shown_.end()) {
            shown->repeated = true;
        } else if (head.has(mil1553::error::link)) {
            first_unfinished_ = std::min(first_unfinished_.value_or(head.mark()), head.mark());
        } else {
            const Mark from = std::max(head.mark(), horizon_);
            shown_.push_back({head, {from.segment, from.time + longest_hold}, true});
            pass(message);
        }
    });
    for (Shown& shown : shown_) shown.repeated = false;
}

void Preview::wait(Ticks silence) {
    Mark mark{latest_.segment, latest_.time + room_for_dating};
    // A recorder's packets may still be on their way, so its horizon moves no faster than time does.
    if (horizon_.segment == mark.segment && horizon_ != dawn) mark.time = std::min(mark.time, horizon_.time + silence);
    if (first_unfinished_ && silence < longest_stall) mark = std::min(mark, *first_unfinished_);
    // Messages that are out of order go on the wire after all the others, however late that is.
    if (behind_) mark = {horizon_.segment, horizon_.time + silence};
    if (latest_ != dawn) next_->advance(std::max(mark, horizon_));
}

}  // namespace rebus::traffic
