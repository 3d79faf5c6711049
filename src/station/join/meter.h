#pragma once

#include <algorithm>
#include <cstdint>
#include <span>

#include "base/time.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"

namespace rebus::join {

// Passes messages on, and notes how far they have got.
struct Meter final : mil1553::MessageSink {
    void push(std::span<const mil1553::Message> messages) override {
        if (messages.empty()) return;
        count += static_cast<std::uint64_t>(std::ranges::count(messages, false, &mil1553::Message::continues));
        newest = std::max(newest, messages.back().timestamp());
        next->push(messages);
    }
    void push_gap(const mil1553::Gap& gap) override { next->push_gap(gap); }
    void set_watermark(Timestamp watermark) override {
        newest = std::max(newest, watermark);
        next->set_watermark(watermark);
    }
    void finish() override { next->finish(); }

    mil1553::MessageSink* next = nullptr;
    std::uint64_t count = 0;
    Timestamp newest = earliest_timestamp;
};

}  // namespace rebus::join
