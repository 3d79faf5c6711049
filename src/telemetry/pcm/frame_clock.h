#pragma once

#include <cstdint>
#include <deque>
#include <optional>

#include "base/wire.h"
#include "telemetry/pcm/frame.h"

namespace rebus::pcm {

// Gives frames a time from a clock outside the stream, such as a recorder's. Ties come before the bits that they are
// for.
class FrameClock final : public FrameSink, public ClockSink {
public:
    FrameClock(std::optional<std::uint64_t> bit_rate, FrameSink& next);

    void add_time_reference(std::uint64_t position, const StreamTime& time) override;
    void push(const Frame& frame) override;
    void finish() override { next_->finish(); }

    // Over the longest unbroken stretch of frames.
    [[nodiscard]] std::optional<std::uint64_t> measured_bit_rate() const;

private:
    struct TimeReference {
        std::uint64_t position;
        StreamTime time;
    };

    void measure(const TimeReference& tie);

    bool rate_given_;
    BitPeriod period_;
    Wire<FrameSink> next_;
    std::deque<TimeReference> time_references_;
    std::optional<TimeReference> unbroken_from_;
    std::uint64_t measured_bits_ = 0;
    Ticks measured_span_{};
};

}  // namespace rebus::pcm
