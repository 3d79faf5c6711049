#include "bus/traffic/junction.h"

#include <algorithm>

namespace rebus::traffic {

Junction::Junction(std::size_t streams, const std::vector<unsigned>& numbers, mil1553::MessageSink& next)
    : inlets_(streams), next_(&next) {
    for (std::size_t n = 0; n < streams; ++n) {
        inlets_[n].junction = this;
        inlets_[n].index = n;
        if (n < numbers.size()) inlets_[n].number = static_cast<mil1553::BusNumber>(numbers[n]);
    }
}

void Junction::Inlet::push(std::span<const mil1553::Message> messages) {
    if (number) {
        junction->renumbered_.assign(messages.begin(), messages.end());
        for (mil1553::Message& message : junction->renumbered_) message.bus = *number;
        messages = junction->renumbered_;
    }
    for (const mil1553::Message& message : junction->inlets_.size() > 1 ? messages : messages.first(0)) {
        if (message.errors == 0 && junction->owners_.try_emplace(message.bus, index).first->second != index)
            junction->shared_bus_ = message.bus;
    }
    junction->next_->push(messages);
}

void Junction::Inlet::set_watermark(Timestamp watermark) {
    horizon = watermark;
    junction->next_->set_watermark(std::ranges::min_element(junction->inlets_, {}, &Inlet::horizon)->horizon);
}

void Junction::Inlet::finish() {
    if (++junction->finished_ == junction->inlets_.size()) junction->next_->finish();
}

}  // namespace rebus::traffic
