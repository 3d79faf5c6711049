#include "station/early_stop.h"

#include <algorithm>

#include "base/error.h"
#include "station/opened_input.h"

namespace rebus::station {
namespace {

template <class Counts, class... Members>
void put_back(const std::optional<Counts>& before, std::optional<Counts>& after, Members... members) {
    if (before && after) (((*after).*members = (*before).*members), ...);
}

}  // namespace

void drop_cut_messages(std::vector<mil1553::Message>& last) {
    mil1553::Buses with_later_sound;
    std::vector<mil1553::Message> kept;
    for (std::size_t n = last.size(); n-- > 0;) {
        if (!last[n].has(mil1553::error::link)) with_later_sound.insert(last[n].bus);
        if (with_later_sound.contains(last[n].bus)) kept.push_back(last[n]);
    }
    last.assign(kept.rbegin(), kept.rend());
}

void forget_cut(const Outcome& before, Outcome& outcome) {
    using Packets = chapter10::PacketCounts;
    using Buses = chapter10::BusReaderCounts;
    using Pcm = chapter10::PcmReaderCounts;
    using Frames = pcm::FrameSyncCounts;
    using Network = transport::Counts;
    using Words = chapter8::DecoderCounts;
    using Units = aerospatiale::DecoderCounts;
    put_back(before.packets, outcome.packets, &Packets::cut_short, &Packets::junk_bytes, &Packets::first_fault);
    put_back(before.chapter10, outcome.chapter10, &Buses::skipped_bus_packets, &Buses::time);
    put_back(before.chapter10_pcm, outcome.chapter10_pcm, &Pcm::skipped_packets, &Pcm::time);
    put_back(before.recording, outcome.recording, &RecordingOutcome::setup_records);
    put_back(before.frames, outcome.frames, &Frames::sync_losses, &Frames::unfinished_frame_bits);
    put_back(before.subframes, outcome.subframes, &pcm::SubframeCounts::unnumbered_frames);
    put_back(before.network, outcome.network, &Network::incomplete_packets);
    // A live run has had all that it will get, and counts the rest as its capture will.
    if (outcome.live) return;
    put_back(before.network, outcome.network, &Network::lost, &Network::breaks);
    // The last bits before a cut in samples are in doubt.
    put_back(before.chapter8, outcome.chapter8, &Words::parity_errors, &Words::discarded_words, &Words::link);
    put_back(before.aerospatiale, outcome.aerospatiale, &Units::parity_errors, &Units::phase_losses,
             &Units::discarded_bytes, &Units::link);
    for (std::size_t n = 0; n < std::min(before.tracks.size(), outcome.tracks.size()); ++n)
        outcome.tracks[n].missing_frames = before.tracks[n].missing_frames;
}

bool identify_unless_stopped(OpenedInput& input, Job& job, const std::atomic<bool>& stop) {
    try {
        return input.identify(job);
    } catch (const Failure&) {
        if (!stop) throw;
        return false;
    }
}

}  // namespace rebus::station
