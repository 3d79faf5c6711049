#include "station/pcm_chain.h"

namespace rebus::station {

PcmChain::PcmChain(const profile::Profile& profile)
    : no_bus_(profile.format, profile.clock),
      sampler_(profile.measurements, profile.format, no_bus_),
      clock_(profile.format.bit_rate, sampler_),
      sync_(profile.format, profile.lock, clock_) {
    const pcm::FrameFormat& format = profile.format;
    if (profile.encoding == profile::Encoding::Chapter8) {
        chapter8::Decoder& decoder = chapter8_.emplace(profile.chapter8, profile.clock, format.bit_rate, nowhere());
        decommutator_.emplace(format, profile.unit_bits(), watch_.emplace(profile.chapter8, format.bit_rate, decoder));
    } else if (profile.encoding == profile::Encoding::Aerospatiale) {
        decommutator_.emplace(format, profile.unit_bits(),
                              aerospatiale_.emplace(profile.aerospatiale, profile.clock, format, nowhere()));
    }
    if (format.counter) subframes_.emplace(format, sampler_);
    attach({});
}

void PcmChain::attach(const Taps& taps) {
    taps_ = taps;
    pcm::ReportSink* reports = taps.samples != nullptr ? &sampler_ : nullptr;
    no_bus_.attach(reports);
    if (chapter8_ && watch_ && decommutator_) {
        chapter8_->attach(*taps.messages, reports);
        watch_->attach(*chapter8_);
        decommutator_->attach(*watch_);
    }
    if (aerospatiale_ && decommutator_) {
        aerospatiale_->attach(*taps.messages, reports);
        decommutator_->attach(*aerospatiale_);
    }
    sampler_.attach(decommutator_ ? static_cast<pcm::FrameSink&>(*decommutator_) : no_bus_, taps.samples);
    if (subframes_) subframes_->attach(sampler_);
    clock_.attach(subframes_ ? static_cast<pcm::FrameSink&>(*subframes_) : sampler_);
    sync_.attach(clock_);
}

void PcmChain::push(const BitBlock& bits) {
    if (taps_.bits != nullptr) taps_.bits->push(bits);
    sync_.push(bits);
}

void PcmChain::finish() {
    sync_.finish();
    if (!decommutator_) taps_.messages->finish();
}

void PcmChain::add_counts(Outcome& outcome) const {
    outcome.frames = sync_.counts();
    outcome.measured_bit_rate = clock_.measured_bit_rate();
    outcome.frame_samples_left_out = sampler_.left_out();
    if (subframes_) outcome.subframes = subframes_->counts();
    if (chapter8_) outcome.chapter8 = chapter8_->counts();
    if (watch_) outcome.frame_time_jumps = watch_->jumps();
    if (aerospatiale_) outcome.aerospatiale = aerospatiale_->counts();
}

}  // namespace rebus::station
