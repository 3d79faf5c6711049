#pragma once

#include <optional>

#include "base/bits.h"
#include "base/wire.h"
#include "setup/profile/profile.h"
#include "telemetry/pcm/error_multiplication_marker.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/pcm/frame_clock.h"
#include "telemetry/pcm/frame_sync.h"
#include "telemetry/signal/line_decoder.h"

namespace rebus::decode {

// The stages from levels on the line to frames.
class FrameSource final : public BitSink {
public:
    // `bits`, if not null, gets them as they are after line decoding.
    FrameSource(const profile::Profile& profile, pcm::FrameSink& next, BitSink* bits);

    void push(const BitBlock& levels) override { line_.push(levels); }
    void finish() override { line_.finish(); }

    [[nodiscard]] pcm::FrameClock& clock() { return clock_; }
    [[nodiscard]] const pcm::FrameClock& clock() const { return clock_; }
    [[nodiscard]] const pcm::FrameSync& sync() const { return sync_; }

private:
    class Tee final : public BitSink {
    public:
        Tee(BitSink& next, BitSink* tap) : next_(&next), tap_(tap) {}
        void push(const BitBlock& bits) override;
        void finish() override { next_->finish(); }

    private:
        Wire<BitSink> next_;
        Wire<BitSink> tap_;
    };

    // Builds the stage that follows the frame synchronizer, if the line code needs one.
    pcm::FrameSink& build_marker(const profile::Profile& profile);

    // From the last stage back to the first, since each is built on the one after it.
    pcm::FrameClock clock_;
    std::optional<pcm::ErrorMultiplicationMarker> marker_;
    pcm::FrameSync sync_;
    Tee tee_;
    signal::LineDecoder line_;
};

}  // namespace rebus::decode
