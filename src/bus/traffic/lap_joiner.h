#pragma once

#include <algorithm>
#include <vector>

#include "base/wire.h"
#include "bus/mil1553/message.h"

namespace rebus::traffic {

// Joins repeated passes (laps) over one input into one stream, in which each lap starts a new segment.
// `finish` ends only a lap; `end` ends the stream.
class LapJoiner final : public mil1553::MessageSink {
public:
    explicit LapJoiner(mil1553::MessageSink& next) : next_(&next) {}

    void push(std::span<const mil1553::Message> messages) override {
        if (first_segment_ > 0) {
            renumbered_.assign(messages.begin(), messages.end());
            for (mil1553::Message& message : renumbered_) message.segment += first_segment_;
            messages = renumbered_;
        }
        if (!messages.empty()) next_unused_segment_ = std::max(next_unused_segment_, messages.back().segment + 1);
        next_->push(messages);
    }
    void push_gap(const mil1553::Gap& gap) override {
        mil1553::Gap renumbered = gap;
        renumbered.start.segment += first_segment_;
        next_->push_gap(renumbered);
    }

    void set_watermark(Timestamp watermark) override {
        watermark.segment += first_segment_;
        // A segment without messages must not take a number that the next lap will use.
        if (watermark.segment < next_unused_segment_) next_->set_watermark(watermark);
    }
    void finish() override {
        empty_lap_ = next_unused_segment_ == first_segment_;
        first_segment_ = next_unused_segment_;
    }

    void end() { next_->finish(); }
    [[nodiscard]] bool last_lap_was_empty() const { return empty_lap_; }

private:
    Wire<mil1553::MessageSink> next_;
    std::uint32_t first_segment_ = 0;
    std::uint32_t next_unused_segment_ = 0;
    bool empty_lap_ = false;
    std::vector<mil1553::Message> renumbered_;
};

}  // namespace rebus::traffic
