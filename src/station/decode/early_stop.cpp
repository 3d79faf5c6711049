#include "station/decode/early_stop.h"

#include <algorithm>
#include <optional>

#include "telemetry/aerospatiale/decoder.h"
#include "telemetry/chapter10/bus_reader.h"
#include "telemetry/chapter10/packet_reader.h"
#include "telemetry/chapter10/pcm_reader.h"
#include "telemetry/chapter8/decoder.h"
#include "telemetry/pcm/frame_sync.h"
#include "telemetry/pcm/subframe_sync.h"
#include "telemetry/transport/counts.h"

namespace rebus::decode {
namespace {

template <class Counts, class... Members>
void put_back(const std::optional<Counts>& before, std::optional<Counts>& after, Members... members) {
    if (before && after) (((*after).*members = (*before).*members), ...);
}

}  // namespace

std::vector<mil1553::Message> without_cut_messages(std::span<const mil1553::Message> last) {
    mil1553::Buses with_later_sound;
    std::vector<mil1553::Message> kept;
    for (std::size_t n = last.size(); n-- > 0;) {
        if (!last[n].has(mil1553::error::link)) with_later_sound.insert(last[n].bus);
        if (with_later_sound.contains(last[n].bus)) kept.push_back(last[n]);
    }
    return {kept.rbegin(), kept.rend()};
}

LinkStatus without_damage_from_stop(LinkStatus after, const LinkStatus& before, bool is_live) {
    using Packets = chapter10::PacketCounts;
    using Buses = chapter10::BusReaderCounts;
    using Pcm = chapter10::PcmReaderCounts;
    using Frames = pcm::FrameSyncCounts;
    using Network = transport::Counts;
    using Words = chapter8::DecoderCounts;
    using Units = aerospatiale::DecoderCounts;
    put_back(before.packets, after.packets, &Packets::cut_short, &Packets::junk_bytes, &Packets::first_fault);
    put_back(before.recorded_buses, after.recorded_buses, &Buses::skipped_bus_packets, &Buses::time, &Buses::marks);
    put_back(before.recorded_pcm, after.recorded_pcm, &Pcm::skipped_packets, &Pcm::time);
    put_back(before.recording, after.recording, &RecordingCounts::setup_records);
    put_back(before.dqe, after.dqe, &pcm::DqeCounts::bad_headers, &pcm::DqeCounts::framing_breaks);
    put_back(before.frames, after.frames, &Frames::sync_losses, &Frames::unfinished_frame_bits);
    put_back(before.decoder.subframes, after.decoder.subframes, &pcm::SubframeCounts::unnumbered_frames);
    put_back(before.network, after.network, &Network::incomplete_packets);
    // A live run has had all that it will get, and counts the rest as its capture will.
    if (is_live) return after;
    put_back(before.network, after.network, &Network::lost, &Network::breaks);
    // The last bits before a cut in samples are in doubt.
    put_back(before.decoder.chapter8, after.decoder.chapter8, &Words::parity_errors, &Words::discarded_words,
             &Words::link);
    put_back(before.decoder.aerospatiale, after.decoder.aerospatiale, &Units::parity_errors, &Units::phase_losses,
             &Units::discarded_bytes, &Units::link);
    for (std::size_t n = 0; n < std::min(before.tracks.size(), after.tracks.size()); ++n)
        after.tracks[n].missing_frames = before.tracks[n].missing_frames;
    return after;
}

}  // namespace rebus::decode
