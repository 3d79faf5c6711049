#include "station/decode/bus_decoder.h"

#include "station/decode/frame_archive.h"
#include "telemetry/aerospatiale/format.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/signal/line_code.h"

#include <algorithm>
#include <utility>

namespace rebus::decode {

BusDecoder::BusDecoder(const profile::Profile& profile, const pcm::FrameFormat& format, const Taps& taps,
                       std::size_t tracks)
    : profile_(&profile),
      tracks_(tracks),
      archive_(taps.archive),
      messages_(taps.messages),
      sampler_(profile.dictionary, format, build_word_stages(profile, format, taps, tracks), taps.samples) {
    if (format.counter) subframes_.emplace(format, sampler_);
}

pcm::FrameSink& BusDecoder::build_word_stages(const profile::Profile& profile, const pcm::FrameFormat& format,
                                              const Taps& taps, std::size_t tracks) {
    // The sampler and the archive hear back from the last stage, which knows each frame's time and damage.
    pcm::ReportSink* reports = this;
    if (taps.samples == nullptr && taps.archive == nullptr) reports = nullptr;
    const bool has_dqe = profile.dqe.is_used() || profile.archive.had_dqe;
    if (profile.encoding == profile::Encoding::Chapter8) {
        chapter8::Settings settings = profile.chapter8;
        settings.spread = signal::spread_of(profile.original_code());
        settings.tracks = std::max(tracks, profile.archive.tracks);
        auto& decoder = chapter8_.emplace(settings, profile.clock, format.bit_rate, *taps.messages, reports);
        if (has_dqe) decoder.gaps().set_cause_of_erasures(mil1553::GapCause::Damage);
        auto& continuity = continuity_.emplace(settings, format.bit_rate, decoder);
        return decommutator_.emplace(format, profile.unit_bits(), continuity);
    }
    if (profile.encoding == profile::Encoding::Aerospatiale) {
        aerospatiale::Settings settings = profile.aerospatiale;
        settings.spread = signal::spread_of(profile.original_code());
        auto& decoder = aerospatiale_.emplace(settings, profile.clock, format, *taps.messages, reports);
        if (has_dqe) decoder.gaps().set_cause_of_erasures(mil1553::GapCause::Damage);
        return decommutator_.emplace(format, profile.unit_bits(), decoder);
    }
    return no_bus_.emplace(format, profile.clock, reports);
}

void BusDecoder::push(const pcm::Frame& frame) {
    if (archive_) {
        if (!std::exchange(has_had_frame_, true)) archive_->open_part(*profile_, tracks_, edges());
        archive_->push(frame);
    }
    first().push(frame);
}

void BusDecoder::report(const pcm::FrameReport& frame) {
    sampler_.report(frame);
    if (archive_) archive_->report(frame);
}

pcm::GapFinder::Edges BusDecoder::edges() {
    const pcm::GapFinder* finder = gaps();
    return finder != nullptr ? finder->edges() : pcm::GapFinder::Edges{};
}

void BusDecoder::finish() {
    first().finish();
    if (archive_ && has_had_frame_) archive_->close_part(edges());
    if (no_bus_) messages_->finish();
}

pcm::GapFinder* BusDecoder::gaps() {
    if (chapter8_) return &chapter8_->gaps();
    return aerospatiale_ ? &aerospatiale_->gaps() : nullptr;
}

BusDecoderCounts BusDecoder::counts() const {
    BusDecoderCounts counts{.samples_left_out = sampler_.left_out()};
    if (subframes_) counts.subframes = subframes_->counts();
    if (chapter8_) counts.chapter8 = chapter8_->counts();
    if (aerospatiale_) counts.aerospatiale = aerospatiale_->counts();
    if (continuity_) {
        counts.frame_time_jumps = continuity_->jumps();
        counts.frame_time_rate_ratio = continuity_->rate_ratio();
    }
    return counts;
}

}  // namespace rebus::decode
