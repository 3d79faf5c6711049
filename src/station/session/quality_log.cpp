#include "station/session/quality_log.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "telemetry/pcm/frame_sync.h"
#include "telemetry/signal/line_code.h"

namespace rebus::session {
namespace {

// A reel's counts can fall back, when it takes a stretch again.
std::uint64_t growth(std::uint64_t before, std::uint64_t after) { return after - std::min(before, after); }

std::optional<double> measured_share(std::uint64_t part, std::uint64_t whole) {
    return whole > 0 ? std::optional(std::min(decode::share_of(part, whole), 1.0)) : std::nullopt;
}

std::uint64_t parity_errors(const decode::LinkStatus& link) {
    const auto& [words, bytes] = std::tie(link.decoder.chapter8, link.decoder.aerospatiale);
    return (words ? words->parity_errors : 0) + (bytes ? bytes->parity_errors : 0);
}

}  // namespace

std::uint64_t words_discarded(const decode::LinkStatus& link) {
    constexpr std::uint64_t bytes_in_word = 3;
    const auto& [words, bytes] = std::tie(link.decoder.chapter8, link.decoder.aerospatiale);
    return (words ? words->discarded_words : 0) + (bytes ? bytes->discarded_bytes / bytes_in_word : 0);
}

void QualityLog::note(const decode::LinkStatus& link, const profile::Profile& profile, std::optional<Ticks> elapsed) {
    const Reading& last = readings_.back();
    const pcm::FrameSyncCounts frames = link.frames.value_or(pcm::FrameSyncCounts{});
    const std::size_t tracks = std::max<std::size_t>(link.tracks.size(), 1);
    const pcm::LinkQuality known = link.decoder.link_quality().value_or(
        pcm::LinkQuality{frames.frames * tracks * profile.format.sync_bits, frames.sync_bit_errors});
    const BitPeriod bit(profile.format.bit_rate.value_or(pcm::assumed_bit_rate));
    levels_per_bit_ = signal::levels_per_bit(profile.code);
    has_bit_rate_ = profile.format.bit_rate.has_value();
    has_bus_words_ = has_bus_words_ || link.decoder.link_quality().has_value();
    Reading now{.elapsed = elapsed,
                .by_bit_rate = bit.of(static_cast<std::int64_t>(
                    link.tracks.empty() ? frames.bits : link.tracks.front().counts.levels / levels_per_bit_)),
                .bits = frames.bits,
                .unframed_bits = growth(frames.framed_bits, frames.bits),
                .flywheel_frames = frames.flywheel_frames,
                .lost_bits =
                    last.lost_bits + growth(last.flywheel_frames, frames.flywheel_frames) * profile.format.frame_bits(),
                .known_bits = known.known_bits,
                .wrong_bits = known.wrong_bits,
                .breaks = link.breaks(),
                // Many a word is both.
                .bad_words = last.bad_words + std::max(growth(last.parity_errors, parity_errors(link)),
                                                       growth(last.discarded_words, words_discarded(link))),
                .parity_errors = parity_errors(link),
                .discarded_words = words_discarded(link),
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

// The stream's own time, over that by a bit rate that was only assumed.
double QualityLog::pace() const {
    const auto is_timed = [](const Reading& reading) { return reading.elapsed.has_value(); };
    const auto first = std::ranges::find_if(readings_, is_timed);
    if (has_bit_rate_ || first == readings_.end()) return 1;
    const auto last = std::find_if(readings_.rbegin(), readings_.rend(), is_timed);
    const double assumed = in_seconds(last->by_bit_rate - first->by_bit_rate);
    return assumed > 0 ? in_seconds(last->elapsed.value_or(Ticks{}) - first->elapsed.value_or(Ticks{})) / assumed : 1;
}

// The bit rate places the readings that have no time, in proportion where there is a time on both sides.
std::vector<Ticks> QualityLog::times() const {
    const auto span = [this, scale = pace()](std::size_t from, std::size_t to) {
        return std::chrono::round<Ticks>(scale *
                                         std::max(readings_[to].by_bit_rate - readings_[from].by_bit_rate, Ticks{}));
    };
    std::vector<Ticks> all(readings_.size());
    std::size_t timed = 0;
    for (std::size_t n = 1; n < all.size(); ++n) {
        all[n] = readings_[n].elapsed.value_or(all[n - 1] + span(n - 1, n));
        if (!readings_[n].elapsed) continue;
        // What came before the first frame lies before zero.
        if (timed == 0) all[0] = std::min(all[n] - span(0, n), Ticks{});
        const double whole = std::max(in_seconds(span(timed, n)), 1e-7);
        for (std::size_t k = timed + 1; k < n; ++k)
            all[k] = all[timed] + std::chrono::round<Ticks>((all[n] - all[timed]) *
                                                            std::min(in_seconds(span(timed, k)) / whole, 1.0));
        timed = n;
    }
    return all;
}

Quality QualityLog::between(const Reading& before, const Reading& after) const {
    constexpr std::uint64_t least_levels = 200;  // Fewer tell little of the noise.
    Quality quality{.bit_error_rate = measured_share(growth(before.wrong_bits, after.wrong_bits),
                                                     growth(before.known_bits, after.known_bits)),
                    .breaks = growth(before.breaks, after.breaks)};
    if (has_bus_words_) quality.bad_words = growth(before.bad_words, after.bad_words);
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
        if (since.locked_levels >= least_levels && std::isfinite(ebn0_db)) track.ebn0_db = ebn0_db;
        quality.tracks.push_back(track);
    }
    return quality;
}

std::vector<Quality> QualityLog::series() const {
    const std::vector<Ticks> at = times();
    const double scale = pace();
    std::vector<Quality> all;
    for (std::size_t n = 1; n < readings_.size(); ++n) {
        Quality& quality = all.emplace_back(between(readings_[n - 1], readings_[n]));
        quality.from = at[n - 1];
        quality.to = std::max(at[n - 1], at[n]);
        // Where packets or datagrams are missing, so are the bits that would have had no lock.
        const double received =
            scale * in_seconds(std::max(readings_[n].by_bit_rate - readings_[n - 1].by_bit_rate, {}));
        const double lasted = in_seconds(quality.to - quality.from);
        if (quality.frame_lock && quality.breaks > 0 && received < lasted) *quality.frame_lock *= received / lasted;
    }
    return all;
}

}  // namespace rebus::session
