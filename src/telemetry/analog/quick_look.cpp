#include "telemetry/analog/quick_look.h"

#include "bus/mil1553/message.h"

namespace rebus::analog {

QuickLook::QuickLook(const parameters::Dictionary& dictionary, pcm::Commutator& next)
    : buses_(dictionary.buses()), next_(&next) {
    for (const parameters::Measurement& measurement : dictionary.measurements()) {
        if (!measurement.place) continue;
        placed_.push_back(measurement);
        hold({placed_.size() - 1, 0});
    }
}

void QuickLook::watch(std::span<const mil1553::Message> messages) {
    if (placed_.empty()) return;
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& view) {
        const mil1553::Message& message = view.head();
        buses_.follow(message);
        for (std::size_t n = 0; n < placed_.size() && message.errors == 0 && !message.dating; ++n) {
            const std::optional<parameters::Address>& address = placed_[n].address;
            if (!address || !address->matches(message) || !buses_.admits(placed_[n].bus, message.bus)) continue;
            if (const auto raw = placed_[n].raw_in(message))
                due_.emplace(Timestamp{message.segment, message.time + view.duration()}, Update{n, *raw});
        }
    });
}

void QuickLook::push(const pcm::WordFrame& frame) {
    while (!due_.empty() && frame.stamp.time && due_.begin()->first <= frame.stamp.time->timestamp) {
        hold(due_.begin()->second);
        due_.erase(due_.begin());
    }
    next_->push(frame);
}

void QuickLook::hold(const Update& update) {
    const parameters::Measurement& measurement = placed_[update.measurement];
    next_->hold(measurement.place.value_or(0), update.raw, placed_bits(measurement));
}

}  // namespace rebus::analog
