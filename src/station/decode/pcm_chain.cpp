#include "station/decode/pcm_chain.h"

#include "telemetry/pcm/gap_finder.h"
#include "telemetry/signal/line_code.h"

namespace rebus::decode {
namespace {

// A sound stream may start or end within a major frame, and take a few frames to lock. More than that is noise.
constexpr std::uint64_t frames_to_lock = 8;
constexpr std::uint64_t most_padding_bits = 64;

}  // namespace

std::uint64_t most_unframed_bits(const pcm::FrameFormat& format) {
    return (frames_to_lock + format.minor_frames) * format.frame_bits();
}

PcmChain::PcmChain(const profile::Profile& profile, const Taps& taps)
    : decoder_(profile, taps),
      frames_(profile, taps.frames != nullptr ? *taps.frames : decoder_, taps.bits),
      archive_(profile.format, taps.frames != nullptr ? *taps.frames : decoder_, decoder_.gaps(), taps.bits),
      has_notes_(profile.archive.has_notes),
      most_bits_after_last_frame_(most_unframed_bits(profile.format)) {
    if (profile.dqe.is_used())
        dqe_.emplace(profile.dqe, frames_, &frames_.clock(), signal::levels_per_bit(profile.code));
    if (pcm::GapFinder* gaps = decoder_.gaps()) gaps->watch_start(most_bits_after_last_frame_);
}

void PcmChain::start_at_format_change() { start_at(0); }

void PcmChain::start_at(std::uint64_t position) {
    if (pcm::GapFinder* gaps = decoder_.gaps()) gaps->watch_start(position + most_padding_bits);
}

void PcmChain::end_at(std::uint64_t position) {
    end_at_format_change();
    frames_.gate().end_at(position);
}

void PcmChain::end_at_format_change() { most_bits_after_last_frame_ = most_padding_bits; }

void PcmChain::finish() {
    if (dqe_) dqe_->drain();
    const std::uint64_t end = frames_.gate().end().value_or(frames_.sync().end());
    if (pcm::GapFinder* gaps = decoder_.gaps())
        gaps->watch_end(end, most_bits_after_last_frame_, frames_.clock().interruption_at_end(end));
    archive_.note_end();
    frames_.finish();
}

}  // namespace rebus::decode
