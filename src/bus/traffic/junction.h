#pragma once

#include <map>
#include <optional>
#include <vector>

#include "base/wire.h"
#include "bus/mil1553/message.h"

namespace rebus::traffic {

// Joins several streams of messages into one, whose watermark is the earliest of theirs. It does not sort them.
// A stream's gap becomes one for each bus that the stream has had.
class Junction {
public:
    // If there are `numbers`, each stream's messages get its number as their bus.
    Junction(std::size_t streams, const std::vector<unsigned>& numbers, mil1553::MessageSink& next);

    [[nodiscard]] mil1553::MessageSink& inlet(std::size_t stream) { return inputs_[stream]; }
    // A bus on which two streams both had messages without errors, if there is one.
    [[nodiscard]] std::optional<mil1553::BusNumber> shared_bus() const { return shared_bus_; }

private:
    struct Input final : mil1553::MessageSink {
        void push(std::span<const mil1553::Message> messages) override;
        void push_gap(const mil1553::Gap& gap) override;
        void set_watermark(Timestamp watermark) override;
        void finish() override;

        Wire<Junction> junction;
        std::size_t index = 0;
        std::optional<mil1553::BusNumber> number;
        Timestamp latest_watermark = earliest_timestamp;
        mil1553::Buses buses;                   // Of its messages without errors.
        std::optional<mil1553::Gap> early_gap;  // It spans those that came before any bus was known.
    };

    void check_for_shared_bus(std::span<const mil1553::Message> messages, std::size_t stream);

    std::vector<Input> inputs_;
    Wire<mil1553::MessageSink> next_;
    std::size_t finished_ = 0;
    std::map<mil1553::BusNumber, std::size_t> owners_;  // The first stream that each bus was seen on.
    std::optional<mil1553::BusNumber> shared_bus_;
    std::vector<mil1553::Message> renumbered_;
};

}  // namespace rebus::traffic
