#include "station/track_group.h"

#include <cmath>

namespace rebus::station {
namespace {

Ticks place_of(double sample, double second) { return Ticks(std::llround(sample / second * Ticks::period::den)); }

signal::BitSyncSettings sync_settings(const profile::Profile& profile, double samples_per_second) {
    const auto level_rate =
        static_cast<double>(profile.format.bit_rate.value_or(1) * signal::levels_per_bit(profile.code));
    return {samples_per_second / level_rate, level_rate};
}

}  // namespace

std::span<const std::int16_t> pick_channel(std::span<const std::int16_t> frames, std::size_t width, unsigned channel,
                                           std::vector<std::int16_t>& room) {
    if (width == 1) return frames;
    room.resize(frames.size() / width);
    for (std::size_t n = 0; n < room.size(); ++n) room[n] = frames[n * width + channel - 1];
    return room;
}

TrackGroup::Track::Track(const profile::Profile& profile, unsigned number, double samples_per_second)
    : channel(number),
      levels_per_bit(signal::levels_per_bit(profile.code)),
      second(samples_per_second),
      framer(profile, *this),
      sync(sync_settings(profile, samples_per_second), framer) {}

void TrackGroup::Track::add_time_reference(std::uint64_t level, double sample) {
    framer.clock().add_time_reference(level / levels_per_bit, {{0, place_of(sample, second)}});
}

TrackGroup::TrackGroup(const profile::Profile& profile, const std::vector<unsigned>& channels,
                       double samples_per_second)
    : second_(samples_per_second), chain_(profile, channels.size()) {
    for (const unsigned channel : channels) tracks_.emplace_back(profile, channel, samples_per_second);
    const BitPeriod bit(profile.format.bit_rate.value_or(1));
    const Ticks frame = bit.of(profile.format.frame_bits());
    latency_ = (profile.lock.flywheel_frames + profile.lock.check_frames + 4) * frame * 11 / 10 +
               bit.of(static_cast<std::int64_t>(tracks_.front().sync.latency()) + 1024);
    if (profile.tape.irig_channel || channels.size() > 1)
        clock_.emplace(profile.clock, profile.tape.irig_channel.has_value(), chain_);
    if (channels.size() > 1) merge_.emplace(profile.format, channels.size(), frame, chain_);
}

void TrackGroup::attach(const Taps& taps) {
    chain_.attach(taps);
    if (clock_) clock_->attach(chain_);
    pcm::FrameSink& timed = clock_ ? static_cast<pcm::FrameSink&>(*clock_) : chain_;
    if (merge_) merge_->attach(timed, taps.bits);
    for (std::size_t index = 0; index < tracks_.size(); ++index) {
        Track& track = tracks_[index];
        track.index = index;
        track.merge = merge_ ? &*merge_ : nullptr;
        track.framer.attach(merge_ ? track : timed, merge_ ? nullptr : taps.bits);
        track.sync.attach(track.framer, clock_ ? &track : nullptr);
    }
}

void TrackGroup::push(std::span<const std::int16_t> frames, std::size_t width, std::uint64_t end) {
    for (Track& track : tracks_) track.sync.push(pick_channel(frames, width, track.channel, samples_));
    const Ticks now = place_of(static_cast<double>(end), second_);
    if (merge_) merge_->set_watermark(now - latency_);
    if (clock_) clock_->set_watermark(now);
}

void TrackGroup::add_time_reference(double sample, Ticks time) {
    if (clock_) clock_->add_time_reference(place_of(sample, second_), time);
}

void TrackGroup::finish() {
    for (Track& track : tracks_) track.sync.finish();
    if (merge_) merge_->finish();
}

void TrackGroup::add_counts(Outcome& outcome) const {
    pcm::FrameSyncCounts all = outcome.frames.value_or(pcm::FrameSyncCounts{});
    const std::uint64_t frames_before = all.frames;
    for (const Track& track : tracks_) {
        const signal::BitSyncCounts& counts = track.sync.counts();
        TrackOutcome& out =
            outcome.tracks.emplace_back(TrackOutcome{track.channel, counts, track.sync.is_locked(), track.sync.eye()});
        if (counts.locked_levels > 0) out.bit_rate = second_ / counts.samples_per_level() / track.levels_per_bit;
        if (counts.locked_levels > 0) out.ebn0_db = counts.level_to_noise() + 10 * std::log10(track.levels_per_bit);
        if (merge_) out.missing_frames = merge_->missing_frames()[track.index];
        all = all + track.framer.sync().counts();
        outcome.frame_state = track.framer.sync().state();
    }
    all.frames = frames_before + frames();
    outcome.frames = all;
    chain_.add_counts(outcome);
}

}  // namespace rebus::station
