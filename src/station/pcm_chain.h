#pragma once

#include "station/frame_chain.h"
#include "station/framer.h"

namespace rebus::station {

// From one stream of bits to messages and samples. A copy must be attached before it is used.
class PcmChain final : public BitSink {
public:
    explicit PcmChain(const profile::Profile& profile) : frames_(profile), framer_(profile, frames_) { attach({}); }

    void attach(const Taps& taps) {
        frames_.attach(taps);
        framer_.attach(frames_, taps.bits);
    }
    void push(const BitBlock& bits) override { framer_.push(bits); }
    void finish() override { framer_.finish(); }

    [[nodiscard]] pcm::ClockSink& clock() { return framer_.clock(); }
    [[nodiscard]] std::uint64_t frames() const { return framer_.sync().counts().frames; }
    void add_counts(Outcome& outcome) const {
        outcome.frames = framer_.sync().counts();
        outcome.frame_state = framer_.sync().state();
        outcome.measured_bit_rate = framer_.clock().measured_bit_rate();
        frames_.add_counts(outcome);
    }

private:
    FrameChain frames_;
    Framer framer_;
};

}  // namespace rebus::station
