#include "station/frame_chain.h"

namespace rebus::station {

FrameChain::FrameChain(const profile::Profile& profile, const pcm::FrameFormat& format, std::size_t tracks)
    : no_bus_(format, profile.clock), sampler_(profile.measurements, format, no_bus_) {
    if (profile.encoding == profile::Encoding::Chapter8) {
        chapter8::Settings settings = profile.chapter8;
        settings.spread = signal::spread_of(profile.code);
        settings.tracks = tracks;
        chapter8::Decoder& decoder = chapter8_.emplace(settings, profile.clock, format.bit_rate, nowhere());
        decommutator_.emplace(format, profile.unit_bits(), watch_.emplace(settings, format.bit_rate, decoder));
    } else if (profile.encoding == profile::Encoding::Aerospatiale) {
        aerospatiale::Settings settings = profile.aerospatiale;
        settings.spread = signal::spread_of(profile.code);
        decommutator_.emplace(format, profile.unit_bits(),
                              aerospatiale_.emplace(settings, profile.clock, format, nowhere()));
    }
    if (format.counter) subframes_.emplace(format, sampler_);
}

void FrameChain::attach(const Taps& taps) {
    messages_ = taps.messages;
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
}

void FrameChain::finish() {
    first().finish();
    if (!decommutator_) messages_->finish();
}

void FrameChain::add_counts(Outcome& outcome) const {
    if (outcome.frame_samples_left_out.empty()) outcome.frame_samples_left_out = sampler_.left_out();
    if (subframes_) outcome.subframes = subframes_->counts();
    if (chapter8_) outcome.chapter8 = outcome.chapter8 ? *outcome.chapter8 + chapter8_->counts() : chapter8_->counts();
    if (watch_) outcome.frame_time_jumps += watch_->jumps();
    if (watch_ && !outcome.frame_time_rate_ratio) outcome.frame_time_rate_ratio = watch_->rate_ratio();
    if (aerospatiale_) outcome.aerospatiale = aerospatiale_->counts();
}

}  // namespace rebus::station
