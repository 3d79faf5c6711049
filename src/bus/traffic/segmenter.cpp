#include "bus/traffic/segmenter.h"

#include <algorithm>

namespace rebus::traffic {

void Segmenter::push(std::span<const mil1553::Message> messages) {
    mil1553::for_each_whole(messages, [&](const mil1553::Whole& message) {
        Mark mark{0, message.head().time};
        if (latest_) {
            const auto time = calendar_.run_on(mark.time, latest_->time);
            if (!time) calendar_.restart();
            mark = time ? Mark{latest_->segment, *time} : Mark{latest_->segment + 1, mark.time};
        }
        latest_ = std::max(latest_.value_or(mark), mark);
        pieces_.assign(message.pieces().begin(), message.pieces().end());
        for (mil1553::Message& piece : pieces_) {
            piece.segment = mark.segment;
            piece.time = mark.time;
            piece.year_days = calendar_.year_days();
        }
        next_->push(pieces_);
        next_->advance(*latest_);
    });
}

}  // namespace rebus::traffic
