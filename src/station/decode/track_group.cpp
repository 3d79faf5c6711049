#include "station/decode/track_group.h"

#include <algorithm>
#include <cmath>

#include "telemetry/pcm/frame_sync.h"
#include "telemetry/signal/line_code.h"

namespace rebus::decode {
namespace {

// How far into the tape a sample is.
Ticks tape_position(double sample, double samples_per_second) {
    return Ticks(std::llround(sample / samples_per_second * Ticks::period::den));
}

signal::BitSyncSettings sync_settings(const profile::Profile& profile, double samples_per_second) {
    const auto level_rate =
        static_cast<double>(profile.format.bit_rate.value_or(1) * signal::levels_per_bit(profile.code));
    return {samples_per_second / level_rate, level_rate, profile.tape.equalise};
}

}  // namespace

std::span<const std::int16_t> pick_channel(std::span<const std::int16_t> frames, std::size_t width, unsigned channel,
                                           std::vector<std::int16_t>& room) {
    if (width == 1) return frames;
    room.resize(frames.size() / width);
    for (std::size_t n = 0; n < room.size(); ++n) room[n] = frames[n * width + channel - 1];
    return room;
}

TrackGroup::Track::Track(const profile::Profile& profile, unsigned number, double samples_in_a_second,
                         const TrackOutlet& outlet)
    : channel(number),
      levels_per_bit(signal::levels_per_bit(profile.code)),
      samples_per_second(samples_in_a_second),
      merge(outlet.merge),
      index(outlet.index),
      needs_tape_position(outlet.needs_tape_position),
      places(sync_settings(profile, samples_in_a_second).samples_per_level),
      frames(profile, outlet.merge != nullptr ? *this : *outlet.frames, outlet.bits),
      sync(sync_settings(profile, samples_in_a_second), frames, this) {}

void TrackGroup::Track::add_time_reference(std::uint64_t level, double sample) {
    places.add(level, sample);
    if (!needs_tape_position) return;
    frames.clock().add_time_reference(level / levels_per_bit, {{0, tape_position(sample, samples_per_second)}});
}

void TrackGroup::Track::note_footing() {
    const pcm::Footing& in_bits = frames.gate().footing();
    if (in_bits.first && !footing.first) footing.first = places.sample_of(*in_bits.first * levels_per_bit);
    if (in_bits.sound_frames == footing.sound_frames) return;
    footing.sound_frames = in_bits.sound_frames;
    footing.end = places.sample_of(in_bits.end * levels_per_bit);
    places.forget_before(in_bits.end * levels_per_bit);
}

TrackStatus TrackGroup::Track::status() const {
    const signal::BitSyncCounts& counts = sync.counts();
    TrackStatus status{channel, counts, sync.is_locked(), sync.eye()};
    if (counts.locked_levels > 0) {
        status.bit_rate = samples_per_second / counts.samples_per_level() / levels_per_bit;
        status.ebn0_db = counts.es_n0_db() + 10 * std::log10(levels_per_bit);
    }
    if (merge) status.missing_frames = merge->missing_frames()[index];
    return status;
}

TrackGroup::TrackGroup(const profile::Profile& profile, const std::vector<unsigned>& channels,
                       double samples_per_second, const Taps& taps)
    : samples_per_second_(samples_per_second), decoder_(profile, taps, channels.size()) {
    const BitPeriod bit(profile.format.bit_rate.value_or(1));
    const Ticks frame = bit.of(profile.format.frame_bits());
    const bool has_irig = profile.tape.irig_channel.has_value();
    const bool has_several_tracks = channels.size() > 1;

    pcm::FrameSink& next = taps.frames != nullptr ? *taps.frames : decoder_;
    TrackOutlet outlet{.frames = &next, .bits = taps.bits, .needs_tape_position = has_irig || has_several_tracks};
    if (outlet.needs_tape_position) outlet.frames = &clock_.emplace(profile.clock, has_irig, next);
    if (has_several_tracks) {
        outlet.merge = &merge_.emplace(profile.format, channels.size(), frame, *outlet.frames, taps.bits);
        outlet.bits = nullptr;
    }
    for (const unsigned channel : channels) {
        tracks_.emplace_back(profile, channel, samples_per_second, outlet);
        ++outlet.index;
    }

    constexpr unsigned spare_frames = 4;
    constexpr std::int64_t spare_bits = 1024;
    const Ticks held_by_frame_sync = (profile.lock.flywheel_frames + profile.lock.check_frames + spare_frames) * frame;
    const Ticks held_by_bit_sync = bit.of(static_cast<std::int64_t>(tracks_.front().sync.latency()) + spare_bits);
    latency_ = held_by_frame_sync * 11 / 10 + held_by_bit_sync;  // A tape may run a tenth slow.
}

void TrackGroup::push(std::span<const std::int16_t> frames, std::size_t width, std::uint64_t end) {
    for (Track& track : tracks_) {
        track.sync.push(pick_channel(frames, width, track.channel, samples_));
        track.note_footing();
    }
    const Ticks now = tape_position(static_cast<double>(end), samples_per_second_);
    if (merge_) merge_->set_watermark(now - latency_);
    if (clock_) clock_->set_watermark(now);
}

void TrackGroup::add_time_reference(double sample, Ticks time) {
    if (clock_) clock_->add_time_reference(tape_position(sample, samples_per_second_), time);
}

void TrackGroup::finish() {
    for (Track& track : tracks_) {
        track.sync.finish();
        track.note_footing();
    }
    if (merge_) merge_->finish();
}

void TrackGroup::release() {
    first_track().release();
    tracks_.front().note_footing();
}

void TrackGroup::add_footing(pcm::Footing& all) const {
    for (const Track& track : tracks_) {
        if (const auto first = track.footing.first) all.first = std::min(*first, all.first.value_or(*first));
        all.end = std::max(all.end, track.footing.end);
        all.sound_frames += track.footing.sound_frames;
    }
}

void TrackGroup::limit_gates(void (pcm::FrameGate::*limit)(std::uint64_t), std::uint64_t sample) {
    for (Track& track : tracks_) (track.frames.gate().*limit)(track.places.level_at(sample) / track.levels_per_bit);
}

LinkStatus TrackGroup::status() const {
    LinkStatus status{.frame_state = tracks_.back().frames.sync().state(), .decoder = decoder_.counts()};
    pcm::FrameSyncCounts frames;
    for (const Track& track : tracks_) {
        status.tracks.push_back(track.status());
        frames = frames + track.frames.counts();
    }
    if (merge_) frames.frames = merge_->frames();
    status.frames = frames;
    return status;
}

}  // namespace rebus::decode
