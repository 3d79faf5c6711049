#pragma once

#include <optional>

#include "aerospatiale/decoder.h"
#include "analysis/frame_sampler.h"
#include "chapter8/decoder.h"
#include "chapter8/frame_watch.h"
#include "pcm/decommutator.h"
#include "pcm/frame_clock.h"
#include "pcm/no_bus.h"
#include "pcm/subframe_sync.h"
#include "profile/profile.h"
#include "station/source.h"

namespace rebus::station {

// The stages from bits to messages and samples, in the profile's encoding. A copy must be attached before it is used.
class PcmChain final : public BitSink {
public:
    explicit PcmChain(const profile::Profile& profile);

    void attach(const Taps& taps);
    void push(const BitBlock& bits) override;
    void finish() override;

    [[nodiscard]] pcm::ClockSink& clock() { return clock_; }
    [[nodiscard]] std::uint64_t frames() const { return sync_.counts().frames; }
    void add_counts(Outcome& outcome) const;

private:
    Taps taps_;
    pcm::NoBus no_bus_;
    std::optional<chapter8::Decoder> chapter8_;
    std::optional<chapter8::FrameWatch> watch_;
    std::optional<aerospatiale::Decoder> aerospatiale_;
    std::optional<pcm::Decommutator> decommutator_;
    analysis::FrameSampler sampler_;
    std::optional<pcm::SubframeSync> subframes_;
    pcm::FrameClock clock_;
    pcm::FrameSync sync_;
};

}  // namespace rebus::station
