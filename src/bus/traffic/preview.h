#pragma once

#include <vector>

#include "base/wire.h"
#include "bus/mil1553/message.h"

namespace rebus::traffic {

// A decoder holds its last messages until the stream goes on. When a link falls quiet, a copy of the decoder is ended
// instead, and its sound messages are given here. Should the stream go on, the real decoder has lost nothing, and its
// own versions of those messages are left out.
class Preview final : public mil1553::MessageSink {
public:
    explicit Preview(mil1553::MessageSink& next) : next_(&next) {}

    void push(std::span<const mil1553::Message> messages) override;
    void set_watermark(Timestamp watermark) override;
    void finish() override { next_->finish(); }

    // What a copy of the decoder gave at its end.
    void show(std::span<const mil1553::Message> messages);
    // The link has been quiet for so long.
    void wait(Ticks silence);

    // Of the decoder.
    [[nodiscard]] Timestamp horizon() const { return horizon_; }
    [[nodiscard]] Timestamp latest() const { return latest_; }

private:
    struct Shown {
        mil1553::Message head;
        Timestamp expiry;       // By then the decoder has given its own version, if it ever will.
        bool repeated = false;  // By the copy in hand.
    };

    [[nodiscard]] std::vector<Shown>::iterator find(const mil1553::Message& head);
    void pass(const mil1553::MessageView& message);

    Wire<mil1553::MessageSink> next_;
    std::vector<Shown> shown_;
    Timestamp horizon_ = earliest_timestamp;
    Timestamp latest_ = earliest_timestamp;
    bool behind_ = false;  // The stream's clock has stepped back, and not yet caught up with the horizon.
    std::optional<Timestamp> first_unfinished_;
};

}  // namespace rebus::traffic
