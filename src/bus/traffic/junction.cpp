#include "bus/traffic/junction.h"

#include <algorithm>

namespace rebus::traffic {

Junction::Junction(std::size_t streams, const std::vector<unsigned>& numbers, mil1553::MessageSink& next)
    : inputs_(streams), next_(&next) {
    for (std::size_t n = 0; n < streams; ++n) {
        inputs_[n].junction = this;
        inputs_[n].index = n;
        if (n < numbers.size()) inputs_[n].number = static_cast<mil1553::BusNumber>(numbers[n]);
    }
}

void Junction::check_for_shared_bus(std::span<const mil1553::Message> messages, std::size_t stream) {
    for (const mil1553::Message& message : messages) {
        if (message.errors != 0) continue;
        if (!inputs_[stream].buses.insert(message.bus).second) continue;
        const std::size_t owner = owners_.try_emplace(message.bus, stream).first->second;
        if (owner != stream) shared_bus_ = message.bus;
    }
}

void Junction::Input::push(std::span<const mil1553::Message> messages) {
    if (number) {
        junction->renumbered_.assign(messages.begin(), messages.end());
        for (mil1553::Message& message : junction->renumbered_) message.bus = *number;
        messages = junction->renumbered_;
    }
    if (junction->inputs_.size() > 1) junction->check_for_shared_bus(messages, index);
    if (early_gap && !buses.empty()) {
        push_gap(*early_gap);
        early_gap.reset();
    }
    junction->next_->push(messages);
}

void Junction::Input::push_gap(const mil1553::Gap& gap) {
    mil1553::Gap own = gap;
    if (number) own.bus = number;
    if (own.bus || junction->inputs_.size() == 1) return junction->next_->push_gap(own);
    if (buses.empty()) {
        if (early_gap && early_gap->start.segment == gap.start.segment) own.start = early_gap->start;
        early_gap = own;
    }
    for (const mil1553::BusNumber bus : buses) {
        own.bus = bus;
        junction->next_->push_gap(own);
    }
}

void Junction::Input::set_watermark(Timestamp watermark) {
    latest_watermark = watermark;
    const auto slowest = std::ranges::min_element(junction->inputs_, {}, &Input::latest_watermark);
    junction->next_->set_watermark(slowest->latest_watermark);
}

void Junction::Input::finish() {
    // There is no telling which buses it had.
    if (early_gap) junction->next_->push_gap(*early_gap);
    ++junction->finished_;
    if (junction->finished_ == junction->inputs_.size()) junction->next_->finish();
}

}  // namespace rebus::traffic
