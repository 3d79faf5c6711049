#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "base/wire.h"
#include "bus/mil1553/message.h"
#include "bus/traffic/gap_list.h"

namespace rebus::traffic {

struct BusCounts {
    std::uint64_t messages = 0;
    std::uint64_t words = 0;
    std::uint64_t with_bus_errors = 0;
    std::array<std::uint64_t, mil1553::error::names.size()> errors{};

    // The number of messages with this one error.
    [[nodiscard]] std::uint64_t with(mil1553::Errors one) const {
        return errors[static_cast<std::size_t>(std::countr_zero(one))];
    }
};

struct TrafficCounts {
    std::uint64_t messages = 0;  // Dating messages are in no count but their own.
    std::uint64_t dating_messages = 0;
    std::uint64_t estimated = 0;
    std::uint64_t repaired = 0;  // Not those that are marked `link` all the same.
    std::uint64_t segments = 0;
    Ticks first_time{};  // As a clock shows them.
    Ticks last_time{};
    std::map<mil1553::BusNumber, BusCounts> buses;
    GapList gaps;
};

// Counts the messages that pass through it.
class TrafficCounter final : public mil1553::MessageSink {
public:
    explicit TrafficCounter(mil1553::MessageSink& next) : next_(&next) {}

    void push(std::span<const mil1553::Message> messages) override;
    void push_gap(const mil1553::Gap& gap) override;
    void set_watermark(Timestamp watermark) override { next_->set_watermark(watermark); }
    void finish() override { next_->finish(); }

    [[nodiscard]] TrafficCounts counts() const;

private:
    void count(const mil1553::MessageView& message);

    Wire<mil1553::MessageSink> next_;
    TrafficCounts counts_;
    std::vector<BusCounts> by_number_;
    std::uint32_t segment_ = 0;
};

}  // namespace rebus::traffic
