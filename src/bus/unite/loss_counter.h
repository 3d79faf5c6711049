#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "bus/mil1553/message.h"

namespace rebus::unite {

// Gives each message the count of the gaps and damaged messages before it on its bus.
class LossCounter final : public mil1553::MessageSink {
public:
    explicit LossCounter(mil1553::MessageSink& next) : next_(&next) {}

    void push(std::span<const mil1553::Message> messages) override {
        if (is_muted_) return;
        counted_.assign(messages.begin(), messages.end());
        for (mil1553::Message& piece : counted_) {
            if (piece.bus >= on_one_.size()) on_one_.resize(piece.bus + std::size_t{1});
            piece.losses = static_cast<std::uint16_t>(on_all_ + on_one_[piece.bus]);
            if (!piece.continues && piece.has(mil1553::error::in_transit)) ++on_one_[piece.bus];
        }
        next_->push(counted_);
    }
    void push_gap(const mil1553::Gap& gap) override {
        if (is_muted_) return;
        if (gap.bus && *gap.bus >= on_one_.size()) on_one_.resize(*gap.bus + std::size_t{1});
        ++(gap.bus ? on_one_[*gap.bus] : on_all_);
        next_->push_gap(gap);
    }
    void set_watermark(Timestamp watermark) override {
        if (!is_muted_) next_->set_watermark(watermark);
    }
    void finish() override { next_->finish(); }

    void mute() { is_muted_ = true; }

private:
    mil1553::MessageSink* next_;
    std::vector<mil1553::Message> counted_;
    std::vector<std::uint16_t> on_one_;
    std::uint16_t on_all_ = 0;
    bool is_muted_ = false;
};

}  // namespace rebus::unite
