#include "station/framer.h"

namespace rebus::station {

Framer::Framer(const profile::Profile& profile, pcm::FrameSink& next)
    : clock_(profile.format.bit_rate, next),
      sync_(profile.format, profile.lock, clock_),
      line_(profile.code, profile.tape.doubt, tee_) {
    if (profile.code == signal::LineCode::RnrzL) echoes_.emplace(profile.format, clock_);
}

void Framer::attach(pcm::FrameSink& next, BitSink* bits) {
    clock_.attach(next);
    if (echoes_) echoes_->attach(clock_);
    sync_.attach(echoes_ ? static_cast<pcm::FrameSink&>(*echoes_) : clock_);
    tee_.sync = &sync_;
    tee_.tap = bits;
    line_.attach(tee_);
}

void Framer::Tee::push(const BitBlock& bits) {
    if (tap != nullptr) tap->push(bits);
    sync->push(bits);
}

}  // namespace rebus::station
