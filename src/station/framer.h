#pragma once

#include <optional>

#include "setup/profile/profile.h"
#include "telemetry/pcm/error_multiplication_marker.h"
#include "telemetry/pcm/frame_clock.h"
#include "telemetry/pcm/frame_sync.h"
#include "telemetry/signal/line_decoder.h"

namespace rebus::station {

// The stages from levels on the line to frames. It must be attached before it is used, and so must a copy.
class Framer final : public BitSink {
public:
    Framer(const profile::Profile& profile, pcm::FrameSink& next);

    // `bits` gets them as they are after line decoding.
    void attach(pcm::FrameSink& next, BitSink* bits);
    void push(const BitBlock& levels) override { line_.push(levels); }
    void finish() override { line_.finish(); }

    [[nodiscard]] pcm::FrameClock& clock() { return clock_; }
    [[nodiscard]] const pcm::FrameClock& clock() const { return clock_; }
    [[nodiscard]] const pcm::FrameSync& sync() const { return sync_; }

private:
    struct Tee final : BitSink {
        void push(const BitBlock& bits) override;
        void finish() override { sync->finish(); }

        BitSink* sync = nullptr;
        BitSink* tap = nullptr;
    };

    pcm::FrameClock clock_;
    std::optional<pcm::ErrorMultiplicationMarker> echoes_;
    pcm::FrameSync sync_;
    Tee tee_;
    signal::LineDecoder line_;
};

}  // namespace rebus::station
