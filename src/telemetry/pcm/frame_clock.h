#pragma once

#include <cstdint>
#include <deque>
#include <optional>

#include "base/wire.h"
#include "telemetry/pcm/frame.h"

namespace rebus::pcm {

// Gives frames a time from a clock outside the stream, such as a recorder's.
// Each time reference must come before the bits that it is for.
class FrameClock final : public FrameSink, public ClockSink {
public:
    FrameClock(std::optional<std::uint64_t> bit_rate, FrameSink& next);

    void add_time_reference(std::uint64_t position, const StreamTime& time) override;
    void add_interruption(std::uint64_t position, const Interruption& interruption) override;
    // The latest, if no bit before `end` follows it.
    [[nodiscard]] std::optional<Interruption> interruption_at_end(std::uint64_t end) const;
    void push(const Frame& frame) override;
    void finish() override { next_->finish(); }

    // Over the longest unbroken run of frames.
    [[nodiscard]] std::optional<std::uint64_t> measured_bit_rate() const;

private:
    struct PlacedInterruption {
        std::uint64_t position;
        Interruption interruption;
    };
    struct TimeReference {
        std::uint64_t position;
        StreamTime time;
    };

    // Those before `end`, as one.
    [[nodiscard]] std::optional<Interruption> take_interruptions(std::uint64_t end);
    void measure_bit_rate(const TimeReference& reference);

    bool rate_given_;
    BitPeriod period_;
    Wire<FrameSink> next_;
    std::deque<PlacedInterruption> interruptions_;
    std::deque<TimeReference> time_references_;
    std::optional<TimeReference> unbroken_from_;
    std::uint64_t measured_bits_ = 0;
    Ticks measured_span_{};
};

}  // namespace rebus::pcm
