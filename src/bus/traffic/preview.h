#pragma once

#include <optional>
#include <vector>

#include "base/wire.h"
#include "bus/mil1553/message.h"

namespace rebus::traffic {

// Passes on a live decoder's messages, and gets its last ones out early when the link falls quiet.
// A decoder holds its last messages until the stream goes on. So the caller finishes a copy of the decoder and gives
// its messages to `show`, which passes on the undamaged ones. Should the stream go on, the real decoder has lost
// nothing, and its own versions of those messages are left out as duplicates.
class Preview final : public mil1553::MessageSink {
public:
    explicit Preview(mil1553::MessageSink& next) : next_(&next) {}

    void push(std::span<const mil1553::Message> messages) override;
    void push_gap(const mil1553::Gap& gap) override;
    void set_watermark(Timestamp watermark) override;
    void finish() override { next_->finish(); }

    // Takes what a copy of the decoder gave when it was finished. A gap is passed on only if a message follows it.
    void show(std::span<const mil1553::Message> messages, std::span<const mil1553::Gap> gaps = {});
    // Moves the watermark on, given how long the link has been quiet.
    void wait(Ticks silence);

    // The decoder's own watermark.
    [[nodiscard]] Timestamp watermark() const { return watermark_; }
    // The time of the latest message that was passed on.
    [[nodiscard]] Timestamp latest() const { return latest_; }

private:
    struct SentEarly {
        mil1553::Message head;
        Timestamp expiry;      // By then the decoder has given its own version, if it ever will.
        bool matched = false;  // By a message in the present call of `show`.
    };

    [[nodiscard]] std::vector<SentEarly>::iterator find_duplicate(const mil1553::Message& head);
    // Passes on the part that has not been sent early, and returns it.
    std::optional<mil1553::Gap> pass(mil1553::Gap gap);
    void pass(const mil1553::MessageView& message);

    Wire<mil1553::MessageSink> next_;
    std::vector<SentEarly> sent_early_;
    std::vector<mil1553::Gap> gaps_sent_early_;
    Timestamp watermark_ = earliest_timestamp;
    Timestamp latest_ = earliest_timestamp;
    Timestamp latest_sent_early_ = earliest_timestamp;
    bool behind_ = false;  // The stream's clock has stepped back, and not yet caught up with the watermark.
    // The earliest message that the copy gave as damaged, which the real decoder may yet complete.
    std::optional<Timestamp> first_unfinished_;
};

}  // namespace rebus::traffic
