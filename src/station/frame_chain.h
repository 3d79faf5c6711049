#pragma once

#include <optional>

#include "setup/profile/profile.h"
#include "station/source.h"
#include "telemetry/aerospatiale/decoder.h"
#include "telemetry/analog/frame_sampler.h"
#include "telemetry/chapter8/decoder.h"
#include "telemetry/chapter8/frame_continuity_check.h"
#include "telemetry/pcm/decommutator.h"
#include "telemetry/pcm/no_bus.h"
#include "telemetry/pcm/subframe_sync.h"
#include "telemetry/pcm/track_merge.h"

namespace rebus::station {

// The stages from frames to messages and samples, in the profile's encoding. It must be attached before it is used,
// and so must a copy.
class FrameChain final : public pcm::FrameSink {
public:
    // The frames are those of so many tracks, merged.
    explicit FrameChain(const profile::Profile& profile, std::size_t tracks = 1)
        : FrameChain(profile, pcm::merged_format(profile.format, tracks), tracks) {}

    void attach(const Taps& taps);
    void push(const pcm::Frame& frame) override { first().push(frame); }
    void finish() override;

    void add_counts(Outcome& outcome) const;

private:
    FrameChain(const profile::Profile& profile, const pcm::FrameFormat& format, std::size_t tracks);
    [[nodiscard]] pcm::FrameSink& first() { return subframes_ ? static_cast<pcm::FrameSink&>(*subframes_) : sampler_; }

    mil1553::MessageSink* messages_ = nullptr;
    pcm::NoBus no_bus_;
    std::optional<chapter8::Decoder> chapter8_;
    std::optional<chapter8::FrameContinuityCheck> watch_;
    std::optional<aerospatiale::Decoder> aerospatiale_;
    std::optional<pcm::Decommutator> decommutator_;
    analog::FrameSampler sampler_;
    std::optional<pcm::SubframeSync> subframes_;
};

}  // namespace rebus::station
