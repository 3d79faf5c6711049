#include "station/decode/link_status.h"

#include <algorithm>

namespace rebus::decode {
namespace {

template <class Counts, class... Members>
void add_members(const Counts& more, Counts& counts, Members... members) {
    ((counts.*members += more.*members), ...);
}

void add_bytes(const aerospatiale::DecoderCounts& more, aerospatiale::DecoderCounts& counts) {
    using C = aerospatiale::DecoderCounts;
    add_members(more, counts, &C::bytes, &C::blanks, &C::words, &C::dates, &C::parity_errors, &C::phase_losses,
                &C::discarded_bytes, &C::false_dates, &C::date_jumps, &C::wrong_syncs);
    counts.bit_rate_assumed = counts.bit_rate_assumed || more.bit_rate_assumed;
    counts.link = counts.link + more.link;
}

void add_track(const TrackStatus& earlier, TrackStatus& track) {
    using C = signal::BitSyncCounts;
    add_members(earlier.counts, track.counts, &C::levels, &C::locked_levels, &C::locks, &C::dropouts,
                &C::locked_samples, &C::magnitude, &C::squares, &C::samples_examined, &C::clipped_samples);
    track.counts.swing = std::max(track.counts.swing, earlier.counts.swing);
    track.missing_frames += earlier.missing_frames;
    track.bit_rate = track.ebn0_db = std::nullopt;
}

}  // namespace

LinkStatus joined(const LinkStatus& earlier, LinkStatus later) {
    for (const TrackStatus& track : earlier.tracks) {
        const auto same = std::ranges::find(later.tracks, track.channel, &TrackStatus::channel);
        same != later.tracks.end() ? add_track(track, *same) : later.tracks.push_back(track);
    }
    if (earlier.irig) {
        signal::IrigCounts& irig = later.irig ? *later.irig : later.irig.emplace();
        add_members(*earlier.irig, irig, &signal::IrigCounts::frames, &signal::IrigCounts::false_frames);
        if (!irig.leap_second) irig.leap_second = earlier.irig->leap_second;
    }
    if (!later.shared_bus) later.shared_bus = earlier.shared_bus;
    later.frames = earlier.frames.value_or(pcm::FrameSyncCounts{}) + later.frames.value_or(pcm::FrameSyncCounts{});
    BusDecoderCounts decoder = earlier.decoder;
    decoder.add(later.decoder);
    // That is held against the first format's bit rate.
    decoder.frame_time_rate_ratio = earlier.decoder.frame_time_rate_ratio;
    later.decoder = std::move(decoder);
    return later;
}

void BusDecoderCounts::add(const BusDecoderCounts& later) {
    using Subframes = pcm::SubframeCounts;
    if (later.subframes)
        add_members(*later.subframes, subframes ? *subframes : subframes.emplace(), &Subframes::wrong_counters,
                    &Subframes::jumps, &Subframes::unnumbered_frames);
    if (later.chapter8) chapter8 = chapter8 ? *chapter8 + *later.chapter8 : *later.chapter8;
    if (later.aerospatiale) add_bytes(*later.aerospatiale, aerospatiale ? *aerospatiale : aerospatiale.emplace());
    frame_time_jumps += later.frame_time_jumps;
    if (!frame_time_rate_ratio) frame_time_rate_ratio = later.frame_time_rate_ratio;
    samples_left_out.resize(std::max(samples_left_out.size(), later.samples_left_out.size()));
    for (std::size_t n = 0; n < later.samples_left_out.size(); ++n) samples_left_out[n] += later.samples_left_out[n];
}

std::optional<pcm::LinkQuality> BusDecoderCounts::link_quality() const {
    if (chapter8) return aerospatiale ? chapter8->link + aerospatiale->link : chapter8->link;
    if (aerospatiale) return aerospatiale->link;
    return {};
}

std::optional<double> BusDecoderCounts::fill_ratio() const {
    if (chapter8) return share_of(chapter8->fill_words, chapter8->words);
    if (aerospatiale) return share_of(aerospatiale->blanks, aerospatiale->bytes);
    return {};
}

std::uint64_t LinkStatus::recording_gaps() const {
    if (recorded_pcm) return recorded_pcm->sequence_gaps + recorded_pcm->stamp_gaps + recorded_pcm->recorder_overflows;
    if (recorded_buses) return recorded_buses->sequence_gaps + recorded_buses->recorder_overflows;
    return 0;
}

std::uint64_t LinkStatus::breaks() const {
    std::uint64_t count = 0;
    if (frames) count += frames->sync_losses;
    if (network) count += network->breaks;
    // A gap in recorded PCM is already among the sync losses.
    if (recorded_buses) count += recording_gaps() + recorded_buses->skipped_bus_packets;
    return count;
}

std::optional<Ticks> LinkStatus::leap_second() const {
    if (decoder.chapter8 && decoder.chapter8->leap_second) return decoder.chapter8->leap_second;
    if (irig) return irig->leap_second;
    if (recorded_pcm) return recorded_pcm->time.leap_second;
    if (recorded_buses) return recorded_buses->time.leap_second;
    return {};
}

}  // namespace rebus::decode
