#pragma once

#include <optional>
#include <vector>

#include "base/calendar.h"
#include "base/wire.h"
#include "bus/mil1553/message.h"

namespace rebus::traffic {

// For messages that come with a clock time and nothing else: unwraps the time at the year's end,
// starts a segment at each clock step, and sets the watermark.
class Segmenter final : public mil1553::MessageSink {
public:
    Segmenter(const ClockSettings& settings, mil1553::MessageSink& next) : calendar_(settings), next_(&next) {}

    void push(std::span<const mil1553::Message> messages) override;
    // It is taken to lie in the latest segment.
    void push_gap(const mil1553::Gap& gap) override;
    void set_watermark(Timestamp /*watermark*/) override {}
    void finish() override { next_->finish(); }

private:
    Calendar calendar_;
    Wire<mil1553::MessageSink> next_;
    std::optional<Timestamp> latest_;
    std::vector<mil1553::Message> pieces_;
};

}  // namespace rebus::traffic
