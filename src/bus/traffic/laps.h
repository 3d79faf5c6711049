#pragma once

#include <algorithm>
#include <vector>

#include "bus/mil1553/message.h"

namespace rebus::traffic {

// Joins runs over one input into one stream, each starting a new segment. The end of a lap is not passed on.
class Laps final : public mil1553::MessageSink {
public:
    explicit Laps(mil1553::MessageSink& next) : next_(&next) {}

    void push(std::span<const mil1553::Message> messages) override {
        if (first_segment_ > 0) {
            moved_.assign(messages.begin(), messages.end());
            for (mil1553::Message& message : moved_) message.segment += first_segment_;
            messages = moved_;
        }
        if (!messages.empty()) free_segment_ = std::max(free_segment_, messages.back().segment + 1);
        next_->push(messages);
    }
    void set_watermark(Timestamp watermark) override {
        watermark.segment += first_segment_;
        // A segment without messages must not take a number that the next lap will use.
        if (watermark.segment < free_segment_) next_->set_watermark(watermark);
    }
    void finish() override {
        empty_lap_ = free_segment_ == first_segment_;
        first_segment_ = free_segment_;
    }

    void end() { next_->finish(); }
    [[nodiscard]] bool last_lap_was_empty() const { return empty_lap_; }

private:
    mil1553::MessageSink* next_;
    std::uint32_t first_segment_ = 0;
    std::uint32_t free_segment_ = 0;
    bool empty_lap_ = false;
    std::vector<mil1553::Message> moved_;
};

}  // namespace rebus::traffic
