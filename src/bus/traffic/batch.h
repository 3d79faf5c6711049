#pragma once

#include <span>
#include <variant>
#include <vector>

#include "bus/mil1553/message.h"

namespace rebus::traffic {

// Keeps what a sink is given, in order, to give it to another later: on another thread, as a rule.
class Batch final : public mil1553::MessageSink {
public:
    void push(std::span<const mil1553::Message> messages) override;
    void push_gap(const mil1553::Gap& gap) override;
    void set_watermark(Timestamp watermark) override { calls_.emplace_back(watermark); }
    void finish() override {}

    void pour_into(mil1553::MessageSink& sink) const;
    // It keeps its memory.
    void clear();

    [[nodiscard]] bool empty() const { return calls_.empty(); }
    [[nodiscard]] std::span<const mil1553::Message> messages() const { return messages_; }

private:
    struct MessageCount {
        std::size_t count;
    };
    struct NextGap {};

    std::vector<mil1553::Message> messages_;
    std::vector<mil1553::Gap> gaps_;
    std::vector<std::variant<MessageCount, NextGap, Timestamp>> calls_;
};

}  // namespace rebus::traffic
