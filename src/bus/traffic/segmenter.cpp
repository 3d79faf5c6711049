#include "bus/traffic/segmenter.h"

#include <algorithm>

namespace rebus::traffic {

void Segmenter::push(std::span<const mil1553::Message> messages) {
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) {
        Timestamp timestamp{0, message.head().time};
        if (latest_) {
            if (const auto unwrapped = calendar_.unwrap(timestamp.time, latest_->time)) {
                timestamp = {latest_->segment, *unwrapped};
            } else {
                calendar_.restart();
                timestamp.segment = latest_->segment + 1;
            }
        }
        latest_ = std::max(latest_.value_or(timestamp), timestamp);
        pieces_.assign(message.pieces().begin(), message.pieces().end());
        for (mil1553::Message& piece : pieces_) {
            piece.segment = timestamp.segment;
            piece.time = timestamp.time;
            piece.year_days = calendar_.year_days();
        }
        next_->push(pieces_);
        next_->set_watermark(*latest_);
    });
}

void Segmenter::push_gap(const mil1553::Gap& gap) {
    mil1553::Gap placed = gap;
    placed.start.segment = latest_.value_or(Timestamp{}).segment;
    next_->push_gap(placed);
}

}  // namespace rebus::traffic
