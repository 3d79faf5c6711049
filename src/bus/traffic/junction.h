#pragma once

#include <map>
#include <optional>
#include <vector>

#include "base/wire.h"
#include "bus/mil1553/message.h"

namespace rebus::traffic {

// Joins several streams of messages into one, which advances only as far as the slowest.
class Junction {
public:
    // If there are `numbers`, each stream's messages get its number as their bus.
    Junction(std::size_t streams, const std::vector<unsigned>& numbers, mil1553::MessageSink& next);

    [[nodiscard]] mil1553::MessageSink& inlet(std::size_t stream) { return inlets_[stream]; }
    // One on which two streams both had sound messages.
    [[nodiscard]] std::optional<mil1553::BusNumber> shared_bus() const { return shared_bus_; }

private:
    struct Inlet final : mil1553::MessageSink {
        void push(std::span<const mil1553::Message> messages) override;
        void set_watermark(Timestamp watermark) override;
        void finish() override;

        Wire<Junction> junction;
        std::size_t index = 0;
        std::optional<mil1553::BusNumber> number;
        Timestamp horizon = earliest_timestamp;
    };

    std::vector<Inlet> inlets_;
    Wire<mil1553::MessageSink> next_;
    std::size_t finished_ = 0;
    std::map<mil1553::BusNumber, std::size_t> owners_;
    std::optional<mil1553::BusNumber> shared_bus_;
    std::vector<mil1553::Message> renumbered_;
};

}  // namespace rebus::traffic
