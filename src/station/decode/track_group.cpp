#include "station/decode/track_group.h"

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
      frames(profile, outlet.merge != nullptr ? *this : *outlet.frames, outlet.bits),
      sync(sync_settings(profile, samples_in_a_second), frames, outlet.needs_tape_position ? this : nullptr) {}

void TrackGroup::Track::add_time_reference(std::uint64_t level, double sample) {
    frames.clock().add_time_reference(level / levels_per_bit, {{0, tape_position(sample, samples_per_second)}});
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
    for (Track& track : tracks_) track.sync.push(pick_channel(frames, width, track.channel, samples_));
    const Ticks now = tape_position(static_cast<double>(end), samples_per_second_);
    if (merge_) merge_->set_watermark(now - latency_);
    if (clock_) clock_->set_watermark(now);
}

void TrackGroup::add_time_reference(double sample, Ticks time) {
    if (clock_) clock_->add_time_reference(tape_position(sample, samples_per_second_), time);
}

void TrackGroup::finish() {
    for (Track& track : tracks_) track.sync.finish();
    if (merge_) merge_->finish();
}

LinkStatus TrackGroup::status() const {
    LinkStatus status{.frame_state = tracks_.back().frames.sync().state(), .decoder = decoder_.counts()};
    pcm::FrameSyncCounts frames;
    for (const Track& track : tracks_) {
        status.tracks.push_back(track.status());
        frames = frames + track.frames.sync().counts();
    }
    if (merge_) frames.frames = merge_->frames();
    status.frames = frames;
    return status;
}

}  // namespace rebus::decode
