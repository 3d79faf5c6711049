#include "station/report/recording_warnings.h"

#include <algorithm>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "base/text.h"
#include "base/time.h"
#include "setup/profile/profile.h"
#include "station/report/misfits.h"
#include "telemetry/chapter10/bus_reader.h"
#include "telemetry/chapter10/inventory.h"
#include "telemetry/chapter10/packet.h"
#include "telemetry/chapter10/packet_reader.h"
#include "telemetry/chapter10/pcm_reader.h"
#include "telemetry/chapter10/timeline.h"

namespace rebus::report {
namespace {

void warn_of_packets(const chapter10::PacketCounts& packets, Warnings& warn) {
    warn.when(packets.first_fault.has_value(), "recording-damaged",
              "the recording is damaged, first at byte {}: {} cut short, {} with a bad checksum, {} of junk",
              packets.first_fault.value_or(0), counted(packets.cut_short, "packet"), grouped(packets.bad_checksums),
              counted(packets.junk_bytes, "byte"));
    warn.count(packets.bad_secondary_headers, "secondary header", "secondary-headers-bad",
               "{} failed the checksum and gave no time; the data was kept");
    warn.count(packets.counter_sync_errors, "packet", "counter-out-of-sync",
               "the recorder flagged its time counter as out of sync in {}: times there may be off");
}

// As "bus 2" or "buses 2, 3, 4".
template <class Numbers>
std::string listed(const Numbers& numbers, std::string_view one, std::string_view several) {
    constexpr std::ptrdiff_t most_listed = 16;
    const auto end = std::next(numbers.begin(), std::min(std::ssize(numbers), most_listed));
    return fmt::format("{} {}{}", numbers.size() == 1 ? one : several, fmt::join(numbers.begin(), end, ", "),
                       end != numbers.end() ? " and others" : "");
}

// Video, analog and the like are plainly not for rebus. These could be taken for what it reads.
bool passes_for_readable(chapter10::DataType type) {
    return type <= chapter10::DataType{0x1F} && type != chapter10::DataType::Pcm &&
           type != chapter10::DataType::Mil1553;
}

void warn_of_setup_and_channels(const decode::RecordingCounts& recording, Warnings& warn) {
    for (std::size_t n = 0; n < recording.notes.size(); ++n)
        warn.when(true, {"setup-record-note", n}, "{}", recording.notes[n]);
    warn.count(recording.further_notes, "more warning", "setup-record-notes-left-out",
               "{} about later setup records left out");
    std::map<chapter10::DataType, std::vector<std::uint16_t>> channels;
    for (const auto& [key, packets] : recording.skipped_packets) {
        if (passes_for_readable(key.second)) channels[key.second].push_back(key.first);
    }
    for (const auto& [type, ids] : channels)
        warn.when(true, {"channels-skipped", chapter10::name(type)}, "{} skipped: rebus does not read {}",
                  listed(ids, "channel", "channels"), chapter10::name(type));
}

void warn_of_overruled(const chapter10::Overruled& overruled, std::string_view finding, std::string_view other_setting,
                       Warnings& warn) {
    warn.when(overruled.messages > 0, {"packets-overruled", other_setting},
              "on {}, {}; {} read that way{}. To overrule that, add --set chapter10.{}",
              listed(overruled.buses, "bus", "buses"), finding, counted(overruled.messages, "message"),
              overruled.messages_before > 0
                  ? fmt::format(", but not the {} before it showed", grouped(overruled.messages_before))
                  : "",
              other_setting);
}

void warn_of_clock(const input::ResolvedProfile& profile, const chapter10::TimeCounts& time, std::uint64_t data_packets,
                   Warnings& warn) {
    warn.count(time.bad_packets, "time packet", "time-packets-bad",
               "{} could not be read; the clock ran on from the one before");
    warn.count(time.invalid_packets, "time packet", "time-packets-invalid",
               "the recorder flagged the time as invalid in {}, which did not set the clock; --set "
               "chapter10.invalid_time=use obeys them");
    warn.when(time.packets == 0 && data_packets > 0 && !profile.clock.start, "no-time-packet",
              "the recording has no time packet{}; {}",
              time.invalid_packets + time.bad_packets > 0 ? " that can be used" : "",
              time.secondary_headers > 0 ? "times come from its secondary headers"
                                         : "times count from 001:00:00:00, unless --start-time gives the start");
    warn.count(time.stray_secondary_headers, "secondary header", "secondary-headers-stray",
               "{} kept no step with the counter and gave no time; the clock ran on from the one before");
    warn.count(time.steps_back, time.packets > 0 ? "time packet" : "secondary header", "clock-set-back",
               "{} set the clock back by up to 2 s; the messages from just before and after are interleaved");
    warn.when(time.is_native_gps, "gps-time",
              "the time packets give GPS time, which is listed as it is; since 2017 it is 18 s ahead of UTC");
}

void warn_of_recorded_pcm(const input::ResolvedProfile& profile, const chapter10::PcmReaderCounts& pcm,
                          bool format_changed, Warnings& warn) {
    warn.count(pcm.skipped_packets, "damaged PCM packet", "pcm-packets-damaged",
               "{} skipped: the stream is broken there");
    if (format_changed) {
        warn.count(pcm.wrong_length_packets, "PCM packet", "pcm-packets-misfit",
                   "{} skipped for holding frames that did not fit the format there");
    } else {
        warn.when(pcm.wrong_length_packets > 0 && pcm.wrong_length_packets < pcm.pcm_packets, "pcm-packets-misfit",
                  "{}", why_packets_misfit(profile, pcm));
    }
    warn.count(pcm.unnoted_packets, "PCM packet", "notes-lost",
               "{} skipped, since the notes that tell of damage to their frames are lost or do not fit the format; "
               "--set archive.notes=false reads the frames without them");
    warn.when(
        pcm.unused_notes > 0, "notes-not-used",
        "the notes that --frames wrote were not used, so a message that was damaged on the way may pass as sound; "
        "decode the recording by its own setup record");
    warn.count(pcm.sequence_gaps, "gap", "sequence-gaps",
               "{} in channel {}'s sequence numbers: packets are missing there", pcm.channel);
    warn.count(pcm.stamp_gaps, "gap", "stamp-gaps",
               "{} between the frames' time stamps: the recorder had no lock there");
    warn.count(pcm.recorder_overflows, "PCM packet", "recorder-overflow",
               "the recorder flagged an overflow in {}: it lost bits there");
    warn.when(pcm.bus_packets > 0 && !profile.channel_was_given && profile.encoding != profile::Encoding::None,
              "bus-packets-late",
              "{} came late in the recording, and no setup record announced them; they were not read",
              counted(pcm.bus_packets, "1553 packet"));
    warn_of_clock(profile, pcm.time, pcm.pcm_packets, warn);
}

void warn_of_recorded_buses(const input::ResolvedProfile& profile, const chapter10::BusReaderCounts& buses,
                            Warnings& warn) {
    warn.count(buses.skipped_bus_packets, "damaged 1553 packet", "bus-packets-damaged",
               "{} skipped; --set chapter10.damaged=mark lists what they hold, marked link");
    warn.count(buses.malformed_bus_packets, "1553 packet", "bus-packets-malformed",
               "{} held fewer messages than announced");
    warn.count(buses.sequence_gaps, "gap", "sequence-gaps",
               "{} in the 1553 channels' sequence numbers: packets are missing there");
    warn.count(buses.recorder_overflows, "1553 packet", "recorder-overflow",
               "the recorder flagged an overflow in {}: it lost messages there");
    warn.count(buses.marks.lost_packets, "marks packet", "marks-packets-lost",
               "{} missing, damaged or parted from the 1553 packet: gaps, estimated times and the places of faulty "
               "words may be missing there; decode the original input to have them");
    warn.count(buses.marks.doubted_messages, "message", "marks-doubted",
               "{} marked link: without the marks packet, a sync error cannot be told from damage on the link");
    warn_of_overruled(buses.first_bit_stamps,
                      "the packets say that stamps mark each message's last bit, but messages would then overlap, and "
                      "do not if they mark the first",
                      "stamps=last-bit", warn);
    warn_of_overruled(buses.last_bit_stamps,
                      "the packets say that stamps mark each message's start, but messages would then overlap, and do "
                      "not if they mark the last bit",
                      "stamps=first-bit", warn);
    warn_of_overruled(buses.high_byte_first,
                      "commands fit their messages only if the words are stored high byte first, against the standard",
                      "bus_bytes=low-first", warn);
    warn.when(!buses.overlapping.empty(), "stamps-overlap",
              "on {}, many messages overlap whichever bit their stamps mark, so the times are not exact; "
              "chapter10.stamps chooses the bit",
              listed(buses.overlapping, "bus", "buses"));
    warn.when(
        buses.bus_packets == 0 && buses.pcm_packets > 0, "pcm-packets-late",
        "{} came too late in the input for their channel to be chosen; add --channel N, which `rebus inspect` lists",
        counted(buses.pcm_packets, "PCM packet"));
    warn_of_clock(profile, buses.time, buses.bus_packets, warn);
}

}  // namespace

void warn_of_recording(const input::ResolvedProfile& profile, const decode::LinkStatus& link, Warnings& warn) {
    if (link.packets) warn_of_packets(*link.packets, warn);
    if (link.recorded_buses) warn_of_recorded_buses(profile, *link.recorded_buses, warn);
    if (link.recorded_pcm) warn_of_recorded_pcm(profile, *link.recorded_pcm, link.format_changed(), warn);
    if (link.recording) warn_of_setup_and_channels(*link.recording, warn);
    const std::optional<Ticks> leap_second = link.leap_second();
    const Ticks leap = leap_second.value_or(Ticks{}) % day;
    warn.when(
        leap_second.has_value(), "leap-second",
        "the input's clock had a leap second before {:02}:{:02}:00; time runs on through it to keep the messages in "
        "order, so later times are 1 s ahead of that clock",
        leap / 1h, leap / 1min % 60);
}

}  // namespace rebus::report
