#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/bits.h"
#include "base/wire.h"
#include "setup/profile/profile.h"
#include "telemetry/pcm/error_multiplication_marker.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/pcm/frame_clock.h"
#include "telemetry/pcm/frame_gate.h"
#include "telemetry/pcm/frame_sync.h"
#include "telemetry/signal/line_decoder.h"

namespace rebus::decode {

// The stages from levels on the line to frames.
class FrameSource final : public BitSink {
public:
    // `bits`, if not null, gets them as they are after line decoding.
    FrameSource(const profile::Profile& profile, pcm::FrameSink& next, BitSink* bits);

    void push(const BitBlock& levels) override;
    void finish() override;

    // These two do for the bits what the gate's do for the frames, so that no bit is given in two formats.
    void start_holding();
    void release();
    [[nodiscard]] pcm::FrameGate& gate() { return gate_; }
    [[nodiscard]] const pcm::FrameGate& gate() const { return gate_; }
    [[nodiscard]] pcm::FrameSyncCounts counts() const;

    [[nodiscard]] pcm::FrameClock& clock() { return clock_; }
    [[nodiscard]] const pcm::FrameClock& clock() const { return clock_; }
    [[nodiscard]] const pcm::FrameSync& sync() const { return sync_; }

private:
    class Tee final : public BitSink {
    public:
        Tee(BitSink& next, BitSink* tap) : next_(&next), tap_(tap) {}
        void push(const BitBlock& bits) override;
        void finish() override { next_->finish(); }
        void start_holding() { holds_ = true; }
        // Gives the tap the bits that wait, up to this position.
        void release(std::uint64_t position);

    private:
        Wire<BitSink> next_;
        Wire<BitSink> tap_;
        bool holds_ = false;
        std::vector<std::uint8_t> held_;
        std::uint64_t position_ = 0;  // Of the first of them.
    };

    // Builds the stage that follows the frame synchronizer, if the line code needs one.
    pcm::FrameSink& build_marker(const profile::Profile& profile);

    // From the last stage back to the first, since each is built on the one after it.
    pcm::FrameClock clock_;
    std::optional<pcm::ErrorMultiplicationMarker> marker_;
    pcm::FrameGate gate_;
    pcm::FrameSync sync_;
    Tee tee_;
    signal::LineDecoder line_;
};

}  // namespace rebus::decode
