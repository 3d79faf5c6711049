#pragma once

#include <functional>
#include <span>
#include <utility>

#include "base/time.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "station/decode/source.h"

namespace rebus::cut {

// Shows each message to a function, and each gap to another if there is one, and then hands them on.
class MessageVisitor final : public mil1553::MessageSink {
public:
    using Visit = std::function<void(const mil1553::MessageView&)>;
    using VisitGap = std::function<void(const mil1553::Gap&)>;

    explicit MessageVisitor(Visit visit, mil1553::MessageSink& next = decode::nowhere())
        : visit_(std::move(visit)), next_(&next) {}
    MessageVisitor(Visit visit, VisitGap visit_gap)
        : visit_(std::move(visit)), visit_gap_(std::move(visit_gap)), next_(&decode::nowhere()) {}

    void push(std::span<const mil1553::Message> messages) override {
        mil1553::for_each_message(messages, std::cref(visit_));
        next_->push(messages);
    }
    void push_gap(const mil1553::Gap& gap) override {
        if (visit_gap_) visit_gap_(gap);
        next_->push_gap(gap);
    }
    void set_watermark(Timestamp watermark) override { next_->set_watermark(watermark); }
    void finish() override { next_->finish(); }

private:
    Visit visit_;
    VisitGap visit_gap_;
    mil1553::MessageSink* next_;
};

}  // namespace rebus::cut
