#include "bus/events/detector.h"

namespace rebus::events {

void Detector::push(std::span<const mil1553::Message> messages) {
    mil1553::for_each_message(messages,
                              [&](const mil1553::MessageView& message) { watch_.note(message.head(), true); });
}

void Detector::push_gap(const mil1553::Gap& gap) {
    watch_.note_gap(gap);
    next_->push(gap_event(gap));
}

}  // namespace rebus::events
