#include "station/session/quality_log.h"

#include <algorithm>
#include <cmath>

#include "telemetry/pcm/frame_sync.h"
#include "telemetry/signal/line_code.h"

namespace rebus::session {
namespace {

// A reel's counts can fall back, when it takes a stretch again.
std::uint64_t growth(std::uint64_t before, std::uint64_t after) { return after - std::min(before, after); }

std::optional<double> measured_share(std::uint64_t part, std::uint64_t whole) {
    return whole > 0 ? std::optional(std::min(decode::share_of(part, whole), 1.0)) : std::nullopt;
}

}  // namespace

void QualityLog::note(const decode::LinkStatus& link, const profile::Profile& profile, std::optional<Ticks> elapsed) {
    const Reading& last = readings_.back();
    const pcm::FrameSyncCounts frames = link.frames.value_or(pcm::FrameSyncCounts{});
    const std::size_t tracks = std::max<std::size_t>(link.tracks.size(), 1);
    const pcm::LinkQuality known = link.decoder.link_quality().value_or(
        pcm::LinkQuality{frames.frames * tracks * profile.format.sync_bits, frames.sync_bit_errors});
    const BitPeriod bit(profile.format.bit_rate.value_or(pcm::assumed_bit_rate));
    levels_per_bit_ = signal::levels_per_bit(profile.code);
    Reading now{.elapsed = elapsed,
                .by_bit_rate = bit.of(static_cast<std::int64_t>(
                    link.tracks.empty() ? frames.bits : link.tracks.front().counts.levels / levels_per_bit_)),
                .bits = frames.bits,
                .unframed_bits = growth(frames.framed_bits, frames.bits),
                .lost_bits = last.lost_bits,
                .known_bits = known.known_bits,
                .wrong_bits = known.wrong_bits,
                .breaks = link.breaks(),
                .is_locked = link.frame_state >= pcm::FrameSync::State::Lock};
    // The frame that is being received is not framed yet either, so those bits count only where lock was in doubt.
    const std::uint64_t more_unframed = growth(last.unframed_bits, now.unframed_bits);
    const bool exceeds_held = more_unframed > 3 * tracks * profile.format.frame_bits();
    if (!now.is_locked || !last.is_locked || now.breaks > last.breaks || exceeds_held) now.lost_bits += more_unframed;
    for (const decode::TrackStatus& track : link.tracks) now.tracks.push_back({track.channel, track.counts});

    if (steps_ % stride_ != 0) readings_.pop_back();
    readings_.push_back(std::move(now));
    if (++steps_ < stride_) return;
    steps_ = 0;
    if (readings_.size() <= most_readings) return;
    for (std::size_t n = 1; 2 * n < readings_.size(); ++n) readings_[n] = std::move(readings_[2 * n]);
    readings_.resize(readings_.size() / 2 + 1);
    stride_ *= 2;
}

// Readings without a time lie evenly between those with one. Before the first and after the last, the bit rate tells.
std::vector<Ticks> QualityLog::times() const {
    std::vector<Ticks> all(readings_.size());
    std::optional<std::size_t> timed;
    for (std::size_t n = 0; n < all.size(); ++n) {
        const Reading& reading = readings_[n];
        if (!reading.elapsed) {
            all[n] = n == 0 ? Ticks{} : all[n - 1] + std::max(reading.by_bit_rate - readings_[n - 1].by_bit_rate, {});
            continue;
        }
        all[n] = *reading.elapsed;
        for (std::size_t k = timed ? *timed + 1 : 0; k < n; ++k) {
            all[k] =
                timed
                    ? all[*timed] + (all[n] - all[*timed]) * static_cast<int>(k - *timed) / static_cast<int>(n - *timed)
                    : std::min(all[n] - (reading.by_bit_rate - readings_[k].by_bit_rate), k == 0 ? Ticks{} : all[n]);
        }
        timed = n;
    }
    return all;
}

Quality QualityLog::between(const Reading& before, const Reading& after) const {
    Quality quality{.bit_error_rate = measured_share(growth(before.wrong_bits, after.wrong_bits),
                                                     growth(before.known_bits, after.known_bits)),
                    .breaks = growth(before.breaks, after.breaks)};
    if (const auto lost = measured_share(growth(before.lost_bits, after.lost_bits), growth(before.bits, after.bits)))
        quality.frame_lock = 1 - *lost;
    for (const auto& [channel, counts] : after.tracks) {
        const auto same = std::ranges::find(before.tracks, channel, &TrackReading::channel);
        const signal::BitSyncCounts earlier = same != before.tracks.end() ? same->counts : signal::BitSyncCounts{};
        const signal::BitSyncCounts since{.locked_levels = growth(earlier.locked_levels, counts.locked_levels),
                                          .magnitude = counts.magnitude - earlier.magnitude,
                                          .squares = counts.squares - earlier.squares};
        Quality::Track track{channel, measured_share(since.locked_levels, growth(earlier.levels, counts.levels))};
        const double ebn0_db = since.es_n0_db() + 10 * std::log10(levels_per_bit_);
        if (since.locked_levels > 0 && std::isfinite(ebn0_db)) track.ebn0_db = ebn0_db;
        quality.tracks.push_back(track);
    }
    return quality;
}

std::vector<Quality> QualityLog::series() const {
    const std::vector<Ticks> at = times();
    std::vector<Quality> all;
    for (std::size_t n = 1; n < readings_.size(); ++n) {
        Quality& quality = all.emplace_back(between(readings_[n - 1], readings_[n]));
        quality.from = at[n - 1];
        quality.to = std::max(at[n - 1], at[n]);
    }
    return all;
}

}  // namespace rebus::session
