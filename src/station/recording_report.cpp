#include "station/recording_report.h"

#include <nlohmann/json.hpp>

#include "station/diagnosis.h"

namespace rebus::station {
namespace {

void warn_of_packets(const chapter10::PacketCounts& packets, Warnings& warn) {
    warn.when(packets.first_fault.has_value(),
              "the recording is damaged, first at byte {}: {} cut short, {} with a bad checksum, {} of junk",
              packets.first_fault.value_or(0), counted(packets.cut_short, "packet"), grouped(packets.bad_checksums),
              counted(packets.junk_bytes, "byte"));
}

void warn_of_clock(const Job& job, const chapter10::TimeCounts& time, std::uint64_t data_packets, Warnings& warn) {
    warn.count(time.bad_packets, "time packet", "{} could not be read; the clock ran on from the one before");
    warn.when(time.packets == 0 && data_packets > 0 && !job.profile.clock.start,
              "the recording has no time packet; times come from its secondary headers if it has any, or else from "
              "--start-time");
}

void warn_of_recorded_pcm(const Job& job, const chapter10::PcmReaderCounts& pcm, Warnings& warn) {
    warn.count(pcm.skipped_packets, "damaged PCM packet", "{} skipped: the stream is broken there");
    warn.when(pcm.misfit_packets > 0 && pcm.misfit_packets < pcm.pcm_packets, "{}", misfit(job, pcm));
    warn.count(pcm.sequence_gaps, "gap", "{} in channel {}'s sequence numbers: packets are missing there", pcm.channel);
    warn.count(pcm.stamp_gaps, "gap", "{} between the frames' time stamps: the recorder had no lock there");
    warn.count(pcm.recorder_overflows, "PCM packet", "the recorder flagged an overflow in {}: it lost bits there");
    warn.when(pcm.bus_packets > 0 && !job.channel && job.profile.encoding != profile::Encoding::None,
              "{} came late in the recording, and no setup record announced them; they were not read",
              counted(pcm.bus_packets, "1553 packet"));
    warn_of_clock(job, pcm.time, pcm.pcm_packets, warn);
}

void warn_of_recorded_buses(const Job& job, const chapter10::BusReaderCounts& buses, Warnings& warn) {
    warn.count(buses.skipped_bus_packets, "damaged 1553 packet",
               "{} skipped; --set chapter10.damaged=mark lists what they hold, marked link");
    warn.count(buses.malformed_bus_packets, "1553 packet", "{} held fewer messages than announced");
    warn.count(buses.sequence_gaps, "gap", "{} in the 1553 channels' sequence numbers: packets are missing there");
    warn.count(buses.recorder_overflows, "1553 packet",
               "the recorder flagged an overflow in {}: it lost messages there");
    warn_of_clock(job, buses.time, buses.bus_packets, warn);
}

}  // namespace

void add_recording(const Outcome& outcome, const chapter10::PacketCounts& packets, nlohmann::ordered_json& report) {
    report = {{"packets", packets.packets},
              {"junk_bytes", packets.junk_bytes},
              {"bad_checksums", packets.bad_checksums},
              {"bad_setup_checksums", packets.bad_setup_checksums},
              {"cut_short", packets.cut_short}};
    const auto add_channels = [&](const auto& counts) {
        report.update({{"time_packets", counts.time.packets},
                       {"bad_time_packets", counts.time.bad_packets},
                       {"bus_packets", counts.bus_packets},
                       {"pcm_packets", counts.pcm_packets},
                       {"sequence_gaps", counts.sequence_gaps},
                       {"recorder_overflows", counts.recorder_overflows}});
    };
    if (const auto& buses = outcome.chapter10) {
        add_channels(*buses);
        report.update({{"skipped_bus_packets", buses->skipped_bus_packets},
                       {"malformed_bus_packets", buses->malformed_bus_packets}});
    }
    if (const auto& pcm = outcome.chapter10_pcm) {
        add_channels(*pcm);
        report.update({{"channel", pcm->channel},
                       {"skipped_pcm_packets", pcm->skipped_packets},
                       {"misfit_pcm_packets", pcm->misfit_packets},
                       {"stamp_gaps", pcm->stamp_gaps}});
    }
}

void warn_of_recording(const Job& job, const Outcome& outcome, Warnings& warn) {
    if (outcome.packets) warn_of_packets(*outcome.packets, warn);
    if (outcome.chapter10) warn_of_recorded_buses(job, *outcome.chapter10, warn);
    if (outcome.chapter10_pcm) warn_of_recorded_pcm(job, *outcome.chapter10_pcm, warn);
}

}  // namespace rebus::station
