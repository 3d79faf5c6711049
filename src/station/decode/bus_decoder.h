#pragma once

#include <optional>

#include "base/wire.h"
#include "bus/mil1553/message.h"
#include "setup/profile/profile.h"
#include "station/decode/link_status.h"
#include "station/decode/source.h"
#include "telemetry/aerospatiale/decoder.h"
#include "telemetry/analog/frame_sampler.h"
#include "telemetry/chapter8/decoder.h"
#include "telemetry/chapter8/frame_continuity_check.h"
#include "telemetry/pcm/decommutator.h"
#include "telemetry/pcm/format.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/pcm/gap_finder.h"
#include "telemetry/pcm/no_bus.h"
#include "telemetry/pcm/subframe_sync.h"
#include "telemetry/pcm/track_merge.h"

namespace rebus::decode {

// The stages from frames to messages and samples, in the profile's encoding.
class BusDecoder final : public pcm::FrameSink, private pcm::ReportSink {
public:
    // The frames are those of so many tracks, merged. The profile must outlast it and its copies.
    BusDecoder(const profile::Profile& profile, const Taps& taps, std::size_t tracks = 1)
        : BusDecoder(profile, pcm::merged_format(profile.format, tracks), taps, tracks) {}

    void push(const pcm::Frame& frame) override;
    void finish() override;
    [[nodiscard]] BusDecoderCounts counts() const;
    // Null if the frames carry no bus.
    [[nodiscard]] pcm::GapFinder* gaps();

private:
    BusDecoder(const profile::Profile& profile, const pcm::FrameFormat& format, const Taps& taps, std::size_t tracks);
    // Builds the stages that follow the sampler, and returns the first of them.
    pcm::FrameSink& build_word_stages(const profile::Profile& profile, const pcm::FrameFormat& format, const Taps& taps,
                                      std::size_t tracks);
    void report(const pcm::FrameReport& frame) override;
    [[nodiscard]] pcm::GapFinder::Edges edges();
    [[nodiscard]] pcm::FrameSink& first() { return subframes_ ? static_cast<pcm::FrameSink&>(*subframes_) : sampler_; }

    const profile::Profile* profile_;
    std::size_t tracks_;
    Wire<FrameArchive> archive_;
    bool has_had_frame_ = false;
    // From the last stage back to the first, since each is built on the one after it.
    Wire<mil1553::MessageSink> messages_;
    std::optional<aerospatiale::Decoder> aerospatiale_;
    std::optional<chapter8::Decoder> chapter8_;
    std::optional<chapter8::FrameContinuityCheck> continuity_;
    std::optional<pcm::Decommutator> decommutator_;
    std::optional<pcm::NoBus> no_bus_;
    analog::FrameSampler sampler_;
    std::optional<pcm::SubframeSync> subframes_;
};

}  // namespace rebus::decode
