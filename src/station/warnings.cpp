#include <algorithm>
#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <fmt/format.h>

#include "base/diagnostic.h"
#include "base/text.h"
#include "base/time.h"
#include "bus/mil1553/message.h"
#include "bus/replay/dating.h"
#include "bus/replay/live_delay.h"
#include "bus/replay/scheduler.h"
#include "bus/replay/settings.h"
#include "setup/profile/profile.h"
#include "station/diagnosis.h"
#include "station/job.h"
#include "station/link_status.h"
#include "station/network_report.h"
#include "station/outcome.h"
#include "station/recording_report.h"
#include "station/unseen_damage.h"
#include "station/warning_list.h"
#include "telemetry/aerospatiale/decoder.h"
#include "telemetry/aerospatiale/format.h"
#include "telemetry/chapter8/decoder.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/pcm/frame_maker.h"
#include "telemetry/pcm/frame_sync.h"
#include "telemetry/pcm/link_quality.h"
#include "telemetry/signal/bit_sync.h"
#include "telemetry/signal/line_code.h"

namespace rebus::station {
namespace {

void warn_of_chapter8(const Job& job, const pcm::FrameSyncCounts& frames, const chapter8::DecoderCounts& words,
                      Warnings& warn) {
    const chapter8::Settings& settings = job.profile.chapter8;
    const bool opens_with_time = words.frames_opening_with_time > frames.frames / 2;
    warn.when(opens_with_time && !settings.frame_time,
              "the frames open with time words; add --set bus.frame_time=true");
    warn.when(settings.frame_time && words.frames_opening_with_time <= frames.frames / 10 && frames.frames > 0,
              "the frames do not open with time words; add --set bus.frame_time=false");
    warn.when(settings.has_parity() && words.parity_errors > (words.words - words.fill_words) / 5,
              "many words fail parity; unless the link was very poor, the stream has 16 buses and needs --set "
              "bus.label_bits=4");
    warn.when(settings.crc.present && !settings.has_parity() && job.profile.code == signal::LineCode::RnrzL &&
                  words.crc_errors > 0,
              "in RNRZ-L a CRC may miss an even number of wrong bits in a frame, and there is no parity; some damage "
              "may have passed");
    warn.when(words.crc_errors > frames.frames / 2, "most frames fail their CRC; check bus.crc and the bus.crc_ keys");
    warn.when(words.false_times > 10 && words.false_times > words.parity_errors,
              "{} time readings were impossible or far from their neighbours; check bus.time (binary or bcd)",
              grouped(words.false_times));
}

void warn_of_overflow(const Outcome& outcome, const chapter8::DecoderCounts& words, Warnings& warn) {
    const bool cut_a_message = std::ranges::any_of(
        outcome.traffic.buses, [](const auto& bus) { return bus.second.with(mil1553::error::overflow) > 0; });
    const bool may_be_garbled = !cut_a_message && words.parity_errors + words.link.wrong_bits > 0;
    warn.count(words.overflow_words, "overflow word", "{}: {}",
               may_be_garbled ? "damage on the link can make these; if it did not, the vehicle's encoder lost bus words"
                              : "the vehicle's encoder lost bus words that no ground station can recover");
}

// A bus seldom has so many; words that are read in the wrong order or under the wrong labels do.
void warn_of_disorder(const Outcome& outcome, Warnings& warn) {
    std::uint64_t broken = 0;
    for (const auto& [number, bus] : outcome.traffic.buses)
        broken += std::max(bus.with(mil1553::error::word_count), bus.with(mil1553::error::format));
    warn.when(broken > 20 && broken > outcome.traffic.messages / 5,
              "{} of {} break the protocol; before blaming the bus, check {}the [labels] keys", grouped(broken),
              counted(outcome.traffic.messages, "message"),
              outcome.tracks.empty() ? "bus.slots and " : "the order of tape.tracks, the tracks' skew and ");
}

void warn_of_frames(const Job& job, const Outcome& outcome, const pcm::FrameSyncCounts& frames, Warnings& warn) {
    const bool mostly_unframed = frames.frames > 0 && frames.framed_bits < frames.bits / 2;
    warn.when(mostly_unframed, "only {}% of the input was in frames; {}",
              100 * frames.framed_bits / std::max<std::uint64_t>(frames.bits, 1),
              frames.other_frame_bits > 0 ? other_length(job, frames.other_frame_bits)
                                          : "if the signal was there throughout, check pcm.words");
    warn.when(frames.unfinished_frame_bits > 0,
              "the input ends in mid-frame, after {} of that frame's {} bits; if it should go on, check that it was "
              "copied whole",
              grouped(frames.unfinished_frame_bits), grouped(job.profile.format.frame_bits()));
    const std::uint64_t stated = job.profile.format.bit_rate.value_or(0);
    const std::uint64_t measured = outcome.measured_bit_rate.value_or(stated);
    const bool is_contradicted = stated != 0 && std::max(stated, measured) - std::min(stated, measured) > stated / 50;
    warn.when(
        is_contradicted,
        "the recording's times give {0} bit/s, but the profile or setup record says {1}; add --set pcm.bit_rate={0}",
        measured, stated);
    const double ratio = outcome.decoder.frame_time_rate_ratio.value_or(1);
    warn.when(
        !is_contradicted && std::abs(ratio - 1) > 0.04,
        "frame time gives {0:.0f} bit/s, but the profile or setup record says {1}; {2} --set pcm.bit_rate={0:.0f}",
        ratio * static_cast<double>(stated), stated, outcome.tracks.empty() ? "add" : "correct tape.speed, and add");
    if (const auto& subframes = outcome.decoder.subframes) {
        warn.count(subframes->jumps, "jump",
                   "the subframe counter shows {} where the sync shows none: frames are missing there");
        warn.count(
            subframes->unnumbered_frames, "frame",
            "{} had no subframe counter that could be believed; if the link was good, check the [subframe] keys");
    }
}

void warn_of_aerospatiale(const aerospatiale::DecoderCounts& bytes, Warnings& warn) {
    warn.when(bytes.discarded_bytes + aerospatiale::word_bytes * bytes.parity_errors > (bytes.bytes - bytes.blanks) / 5,
              "many bytes make no sense; unless the link was very poor, check bus.slots and the [aerospatiale] keys");
    warn.count(bytes.date_jumps, "jump",
               "the dates show {} that the stream does not; frames are missing there, or pcm.bit_rate is wrong");
    warn.when(bytes.bit_rate_assumed && bytes.words > 0,
              "the bit rate is not known, so a silence of over 0.3 s may be timed wrongly; add --set pcm.bit_rate=N");
}

void warn_of_tape(const Job& job, const Outcome& outcome, Warnings& warn) {
    for (const TrackStatus& track : outcome.tracks) {
        const signal::BitSyncCounts& counts = track.counts;
        warn.when(counts.clipped_samples * 100 > counts.samples_examined,
                  "channel {} is clipped in {}% of its samples; sample it again at a lower level", track.channel,
                  100 * counts.clipped_samples / std::max<std::uint64_t>(counts.samples_examined, 1));
        warn.when(counts.locked_levels == 0 && outcome.tracks.size() > 1, "{}", why_no_lock(job, track));
        warn.when(track.missing_frames > 1,
                  "channel {} lacked {} that other tracks had; the messages in them are lost or marked link",
                  track.channel, counted(track.missing_frames, "frame"));
    }
    warn.when(outcome.shared_bus.has_value(), "two groups of tracks both gave bus {}; number them with tape.buses",
              outcome.shared_bus.value_or(0));
    if (!outcome.irig) return;
    warn.when(outcome.irig->frames == 0,
              "no IRIG-B on channel {}; it needs 1.5 s of tape, so check its length, tape.irig_channel, tape.speed and "
              "tape.direction",
              job.profile.tape.irig_channel.value_or(0));
    const Ticks lead =
        outcome.decoder.chapter8 ? outcome.decoder.chapter8->outside_clock_lead.value_or(Ticks{}) : Ticks{};
    warn.when(std::chrono::abs(lead) > 1ms && !job.profile.chapter8.prefer_outside_clock,
              "IRIG-B is {:.6f} s {} the stream's own time, which was used; --set clock.prefer=irig uses IRIG-B",
              std::abs(in_seconds(lead)), lead > Ticks{} ? "ahead of" : "behind");
}

void warn_of_measurements(const Job& job, const Outcome& outcome, Warnings& warn) {
    for (std::size_t n = 0; n < outcome.measurements.size(); ++n) {
        const auto& [name, units, counts] = outcome.measurements[n];
        const bool needs_frames = !job.profile.measurements[n].command && !outcome.frames;
        warn.when(counts.samples + counts.left_out == 0, "measurement {} had no sample; {}", printable(name),
                  needs_frames ? "it is in PCM frames, and this input gave messages (see --channel)"
                               : "check its keys, and the selection");
    }
}

void warn_of_encoder(const Job& job, const Outcome& outcome, const pcm::EncoderCounts& encoder, Warnings& warn) {
    constexpr std::uint64_t step = 100'000;
    const std::uint64_t enough =
        (std::max(encoder.needed_bit_rate / outcome.encoded_tracks, outcome.encoded_bit_rate) * 11 / 10 / step + 1) *
        step;
    warn.count(encoder.lost_words, "word",
               "the bit rate is too low: the buffer overflowed and lost {}; try --set pcm.bit_rate={}", enough);
    warn.count(encoder.marked_messages_left_out, "message",
               "{} marked link{} left out: the stream cannot carry that mark",
               outcome.aerospatiale_encoder ? " or overflow" : "");
    warn.count(
        outcome.encoded_with_other_errors, "message",
        "{} will decode with other errors, or none: a stream carries the words, and not a recorder's verdict on them");
    if (const auto& dates = outcome.aerospatiale_encoder) {
        warn.count(dates->dates_withheld, "date",
                   "{} withheld while the buffer was over its threshold; try --set pcm.bit_rate={}", enough);
        warn.count(dates->side_b_messages, "message",
                   "{} of side B will read as side A: this encoding does not tell the side");
    }
    warn.count(encoder.messages_without_label, "message",
               "{} left out, on buses beyond the {} that have labels; choose with --bus",
               job.profile.chapter8.bus_count());
}

void warn_of_delay(const std::string& name, const std::optional<replay::DelayCounts>& delay, Warnings& warn) {
    // With no delay at all, the user has asked for each message as soon as can be.
    if (!delay || delay->delay == Ticks{}) return;
    warn.count(delay->late, "message",
               "{} came too late for {}, and {} of them were dropped; try --set replay.delay_ms={}", name,
               delay->dropped, std::min<std::int64_t>(delay->needed / 10ms * 10 + 20, 10'000));
}

void warn_of_transmitter(const Job& job, const TransmitterOutcome& transmitter, Warnings& warn) {
    const auto& [name, bus, counts, delay, queued, dropped_words] = transmitter;
    warn_of_delay(name, delay, warn);
    warn.count(counts.bursts_broken, "gap",
               "{} added on {}, to break bursts of over 33 words; messages moved to make room: {}", name,
               counts.messages_moved);
    warn.when(counts.others_heard && job.profile.replay.muted.empty(),
              "{} heard something else on its bus; disconnect it or, if it is a terminal, use --mute-rt", name);
    warn.when(counts.messages == 0 && bus.has_value(), "{} had no message of bus {} to send; check the bus number",
              name, bus.value_or(0));
}

}  // namespace

std::vector<std::string> warnings_for(const Job& job, const Outcome& outcome) {
    Warnings warn;
    for (const Diagnostic& warning : job.profile.warnings) warn.when(true, "{}", warning.text);
    warn_of_network(outcome, warn);
    for (const SenderOutcome& sender : outcome.senders) warn_of_delay(sender.name, sender.delay, warn);
    warn_of_tape(job, outcome, warn);
    if (outcome.frames) warn_of_frames(job, outcome, *outcome.frames, warn);
    if (outcome.decoder.aerospatiale) warn_of_aerospatiale(*outcome.decoder.aerospatiale, warn);
    const auto unseen =
        unseen_damage_warning(outcome.decoder.link_quality().value_or(pcm::LinkQuality{}), job.profile.code);
    warn.when(unseen.has_value(), "{}", unseen.value_or(""));
    if (outcome.frames && outcome.decoder.chapter8) {
        // The profile describes only the first of several formats.
        if (!outcome.format_changed()) warn_of_chapter8(job, *outcome.frames, *outcome.decoder.chapter8, warn);
        warn_of_overflow(outcome, *outcome.decoder.chapter8, warn);
        warn_of_disorder(outcome, warn);
        const std::uint64_t leaps =
            outcome.decoder.chapter8->leap_second && outcome.decoder.frame_time_jumps > 0 ? 1 : 0;
        warn.count(outcome.decoder.frame_time_jumps - leaps, "jump",
                   "frame time shows {} where the sync shows none; frames are missing there, or the clock stepped");
        warn.when(outcome.traffic.first_time >= 366 * day,
                  "the flight starts on a day past the year's end; check bus.time (binary or bcd)");
        warn.when(!job.profile.chapter8.has_parity() && !outcome.format_changed() &&
                      outcome.decoder.chapter8->even_parity_words * 100 + 100 < outcome.messages_decoded,
                  "nearly every word has odd parity, so the stream has 8 buses; add --set bus.label_bits=3");
        warn.when(outcome.decoder.chapter8->bit_rate_assumed && outcome.traffic.estimated > 0,
                  "estimated times assume {} bit/s, since the stream does not tell; add --set pcm.bit_rate=N",
                  grouped(pcm::assumed_bit_rate));
    }
    warn.when(outcome.frames && job.profile.encoding == profile::Encoding::None && !job.profile.format.bit_rate &&
                  !outcome.recorded_pcm && !outcome.measurements.empty(),
              "the samples' times assume {} bit/s; add --set pcm.bit_rate=N", grouped(pcm::assumed_bit_rate));
    warn_of_measurements(job, outcome, warn);
    warn_of_recording(job, outcome, warn);
    if (outcome.lines) {
        warn.count(outcome.lines->contradictions, "line",
                   "on {}, first line {}, type, rt, subaddress or silent_rt is not what the command word says; the "
                   "word counts",
                   outcome.lines->first_contradiction);
    }
    warn.when(outcome.messages_decoded > 0 && outcome.traffic.messages + outcome.traffic.dating_messages == 0,
              "none of the input's {} was selected; run without the selecting options to see what it holds",
              counted(outcome.messages_decoded, "message"));
    warn.count(outcome.out_of_order, "message", "{} came too late to be put in time order; none was lost");
    if (const auto& replay = outcome.replay) {
        warn.when(replay->longest_delay > replay::Scheduler::far_behind,
                  "a bus ran {:.1f} s late: it has more traffic than fits; try --set dating.when=idle or a shorter "
                  "replay.response_us",
                  in_seconds(replay->longest_delay));
    }
    if (outcome.encoder) warn_of_encoder(job, outcome, *outcome.encoder, warn);
    for (const TransmitterOutcome& transmitter : outcome.transmitters) warn_of_transmitter(job, transmitter, warn);
    return warn.take();
}

std::string dating_clash_warning(const replay::DatingSettings& dating, const replay::AddressUse& addresses) {
    const auto free = addresses.free_address();
    return fmt::format(
        "the traffic itself uses RT {} subaddress {}, so an analyzer cannot tell it from the dating messages; {}",
        dating.rt, dating.subaddress,
        free ? fmt::format("so far --set dating.rt={} --set dating.subaddress={} is free", free->rt, free->subaddress)
             : "no pair is free, so use --set dating.when=never");
}

}  // namespace rebus::station
