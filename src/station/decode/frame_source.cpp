#include "station/decode/frame_source.h"

#include "telemetry/signal/line_code.h"

namespace rebus::decode {

FrameSource::FrameSource(const profile::Profile& profile, pcm::FrameSink& next, BitSink* bits)
    : clock_(profile.format.bit_rate, next),
      sync_(profile.format, profile.lock, build_marker(profile)),
      tee_(sync_, bits),
      line_(profile.code, profile.tape.suspect_threshold, tee_) {}

pcm::FrameSink& FrameSource::build_marker(const profile::Profile& profile) {
    if (profile.code != signal::LineCode::RnrzL) return clock_;
    return marker_.emplace(profile.format, clock_);
}

void FrameSource::Tee::push(const BitBlock& bits) {
    if (tap_) tap_->push(bits);
    next_->push(bits);
}

}  // namespace rebus::decode
