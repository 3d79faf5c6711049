#pragma once

#include <cstdint>
#include <optional>

#include "base/bits.h"
#include "setup/profile/profile.h"
#include "station/decode/bus_decoder.h"
#include "station/decode/frame_source.h"
#include "station/decode/link_status.h"
#include "station/decode/source.h"
#include "telemetry/chapter10/archive_reader.h"
#include "telemetry/pcm/dqe_reader.h"
#include "telemetry/pcm/frame.h"

namespace rebus::decode {

// How many bits may lie before a stream's first frame, or after its last, and be no gap.
[[nodiscard]] std::uint64_t most_unframed_bits(const pcm::FrameFormat& format);

// From one stream of bits to messages and samples. The profile must outlast it and its copies.
class PcmChain final : public BitSink {
public:
    PcmChain(const profile::Profile& profile, const Taps& taps);

    void push(const BitBlock& bits) override { dqe_ ? dqe_->push(bits) : frames_.push(bits); }
    void finish() override;
    // Another format's chain came before this one, or will follow it. Bits that neither frames are then lost.
    void start_at_format_change();
    void end_at_format_change();
    // The same, at a position within the stream.
    void start_at(std::uint64_t position);
    void end_at(std::uint64_t position);
    [[nodiscard]] FrameSource& frames() { return frames_; }
    [[nodiscard]] const FrameSource& frames() const { return frames_; }

    [[nodiscard]] pcm::ClockSink& clock() { return dqe_ ? static_cast<pcm::ClockSink&>(*dqe_) : frames_.clock(); }
    // If the profile says that the frames come with notes, they go here and not through the synchronizer.
    [[nodiscard]] chapter10::ArchiveReader* archive() { return has_notes_ ? &archive_ : nullptr; }
    [[nodiscard]] LinkStatus status() const {
        return {.dqe = dqe_ ? std::optional(dqe_->counts()) : std::nullopt,
                .frames = frames_.counts() + archive_.counts(),
                .frame_state = archive_.counts().frames > 0 ? pcm::FrameSync::State::Lock : frames_.sync().state(),
                .measured_bit_rate = frames_.clock().measured_bit_rate(),
                .decoder = decoder_.counts()};
    }

private:
    BusDecoder decoder_;
    FrameSource frames_;
    std::optional<pcm::DqeReader> dqe_;
    chapter10::ArchiveReader archive_;
    bool has_notes_;
    std::uint64_t most_bits_after_last_frame_;
};

}  // namespace rebus::decode
