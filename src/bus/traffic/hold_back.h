#pragma once

#include <cstddef>
#include <span>
#include <utility>

#include "base/wire.h"
#include "bus/mil1553/message.h"
#include "bus/traffic/batch.h"

namespace rebus::traffic {

// Keeps a stream one watermark behind, or until `release`. A decoder gives a frame's messages and watermark just before
// its samples, so this lets a stage see the samples first.
class HoldBack final : public mil1553::MessageSink {
public:
    explicit HoldBack(mil1553::MessageSink& next) : next_(&next) {}

    void push(std::span<const mil1553::Message> messages) override {
        newer_.push(messages);
        if (newer_.messages().size() > most_held) release();
    }
    void push_gap(const mil1553::Gap& gap) override { newer_.push_gap(gap); }
    void set_watermark(Timestamp watermark) override {
        newer_.set_watermark(watermark);
        step();
    }
    void finish() override {
        release();
        next_->finish();
    }

    void release() {
        step();
        step();
    }

private:
    static constexpr std::size_t most_held = 1 << 15;  // Far more than a frame holds.

    void step() {
        older_.pour_into(*next_);
        older_.clear();
        std::swap(older_, newer_);
    }

    Wire<mil1553::MessageSink> next_;
    Batch older_;
    Batch newer_;
};

}  // namespace rebus::traffic
