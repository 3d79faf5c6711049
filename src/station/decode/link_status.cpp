#include "station/decode/link_status.h"

#include <algorithm>

namespace rebus::decode {

void BusDecoderCounts::add(const BusDecoderCounts& later) {
    if (later.subframes) subframes = later.subframes;
    if (later.chapter8) chapter8 = chapter8 ? *chapter8 + *later.chapter8 : *later.chapter8;
    if (later.aerospatiale) aerospatiale = later.aerospatiale;
    frame_time_jumps += later.frame_time_jumps;
    if (!frame_time_rate_ratio) frame_time_rate_ratio = later.frame_time_rate_ratio;
    samples_left_out.resize(std::max(samples_left_out.size(), later.samples_left_out.size()));
    for (std::size_t n = 0; n < later.samples_left_out.size(); ++n) samples_left_out[n] += later.samples_left_out[n];
}

std::optional<pcm::LinkQuality> BusDecoderCounts::link_quality() const {
    if (chapter8) return chapter8->link;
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
