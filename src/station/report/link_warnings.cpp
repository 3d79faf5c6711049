#include "station/report/link_warnings.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>

#include <fmt/format.h>

#include "base/bits.h"
#include "base/text.h"
#include "base/time.h"
#include "bus/mil1553/message.h"
#include "bus/replay/rule.h"
#include "station/decode/link_status.h"
#include "station/output/delivery.h"
#include "station/report/misfits.h"
#include "station/report/reel_table.h"
#include "telemetry/aerospatiale/decoder.h"
#include "telemetry/aerospatiale/format.h"
#include "telemetry/chapter8/decoder.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/pcm/frame_sync.h"
#include "telemetry/pcm/link_quality.h"
#include "telemetry/signal/bit_sync.h"
#include "telemetry/signal/line_code.h"

namespace rebus::report {
namespace {

void warn_of_chapter8(const input::ResolvedProfile& profile, const pcm::FrameSyncCounts& frames,
                      const chapter8::DecoderCounts& words, Warnings& warn) {
    const chapter8::Settings& settings = profile.chapter8;
    const bool opens_with_time = words.frames_opening_with_time > frames.frames / 2;
    warn.when(opens_with_time && !settings.frame_time, "frame-time-unexpected",
              "the frames open with time words; add --set bus.frame_time=true");
    warn.when(settings.frame_time && words.frames_opening_with_time <= frames.frames / 10 && frames.frames > 0,
              "frame-time-missing", "the frames do not open with time words; add --set bus.frame_time=false");
    warn.when(settings.has_parity() && words.parity_errors > (words.words - words.fill_words) / 5, "parity-fails",
              "many words fail parity; unless the link was very poor, the stream has 16 buses and needs --set "
              "bus.label_bits=4");
    warn.when(settings.crc.present && !settings.has_parity() && profile.original_code() == signal::LineCode::RnrzL &&
                  words.crc_errors > 0,
              "crc-weak",
              "in RNRZ-L a CRC may miss an even number of wrong bits in a frame, and there is no parity; some damage "
              "may have passed");
    warn.when(words.crc_errors > frames.frames / 2, "crc-fails",
              "most frames fail their CRC; check bus.crc and the bus.crc_ keys");
    warn.when(words.false_times > 10 && words.false_times > words.parity_errors, "false-times",
              "{} time readings were impossible or far from their neighbours; check bus.time (binary or bcd)",
              grouped(words.false_times));
}

void warn_of_overflow(const output::DeliveryCounts& delivery, const chapter8::DecoderCounts& words, Warnings& warn) {
    const bool cut_a_message = std::ranges::any_of(
        delivery.traffic.buses, [](const auto& bus) { return bus.second.with(mil1553::error::overflow) > 0; });
    const bool may_be_garbled = !cut_a_message && words.parity_errors + words.link.wrong_bits > 0;
    warn.count(words.overflow_words, "overflow word", "encoder-overflow", "{}: {}",
               may_be_garbled ? "damage on the link can make these; if it did not, the vehicle's encoder lost bus words"
                              : "the vehicle's encoder lost bus words that no ground station can recover");
}

// A bus seldom has so many; words that are read in the wrong order or under the wrong labels do.
void warn_of_disorder(const RunCounts& run, Warnings& warn) {
    std::uint64_t broken = 0;
    for (const auto& [number, bus] : run.delivery.traffic.buses)
        broken += std::max(bus.with(mil1553::error::word_count), bus.with(mil1553::error::format));
    broken = less_injected(broken, run);
    warn.when(broken > 20 && broken > run.delivery.traffic.messages / 5, "protocol-broken",
              "{} of {} break the protocol; before blaming the bus, check {}the [labels] keys", grouped(broken),
              counted(run.delivery.traffic.messages, "message"),
              run.link.tracks.empty() ? "bus.slots and " : "the order of tape.tracks, the tracks' skew and ");
}

// A reel's table shows what lies outside its frames.
bool is_told_by_reel(const decode::LinkStatus& link) {
    return link.reel && (link.reel->recordings > 1 || (link.reel->ruler.is_tape() && link.reel->is_worth_listing()));
}

unsigned last_frame_bits(const input::ResolvedProfile& profile, const decode::LinkStatus& link) {
    const bool ends_in_recording = link.reel && !link.reel->stretches.empty() && link.reel->stretches.back().profile;
    return (ends_in_recording ? *link.reel->stretches.back().profile : profile).format.frame_bits();
}

void warn_of_frames(const input::ResolvedProfile& profile, const decode::LinkStatus& link,
                    const pcm::FrameSyncCounts& frames, Warnings& warn) {
    const bool mostly_unframed = frames.frames > 0 && frames.framed_bits < frames.bits / 2 && !is_told_by_reel(link);
    warn.when(mostly_unframed, "mostly-unframed", "only {}% of the input was in frames; {}",
              100 * frames.framed_bits / std::max<std::uint64_t>(frames.bits, 1),
              frames.other_frame_bits > 0 ? why_other_length(profile, frames.other_frame_bits)
                                          : "if the signal was there throughout, check pcm.words");
    warn.when(
        link.dqe && link.dqe->bad_headers > link.dqe->blocks, "dqe-headers-missing",
        "most blocks of {} bits have no quality header, and were not trusted; check dqe.payload_bits, or leave it "
        "out to have it found",
        grouped(profile.dqe.payload_bits));
    // A receiver's blocks bear no relation to the frames.
    const bool ends_with_block = link.dqe && link.dqe->ends_with_whole_block;
    warn.when(frames.unfinished_frame_bits > 0 && !ends_with_block, "unfinished-frame",
              "the input ends in mid-frame, after {} of that frame's {} bits; if it should go on, check that it was "
              "copied whole",
              grouped(frames.unfinished_frame_bits), grouped(last_frame_bits(profile, link)));
    const std::uint64_t stated = profile.format.bit_rate.value_or(0);
    const std::uint64_t measured = link.measured_bit_rate.value_or(stated);
    const bool is_contradicted = stated != 0 && std::max(stated, measured) - std::min(stated, measured) > stated / 50;
    warn.when(
        is_contradicted, "recorded-bit-rate",
        "the recording's times give {0} bit/s, but the profile or setup record says {1}; add --set pcm.bit_rate={0}",
        measured, stated);
    const double ratio = link.decoder.frame_time_rate_ratio.value_or(1);
    warn.when(
        !is_contradicted && std::abs(ratio - 1) > 0.04, "frame-time-bit-rate",
        "frame time gives {0:.0f} bit/s, but the profile or setup record says {1}; {2} --set pcm.bit_rate={0:.0f}",
        ratio * static_cast<double>(stated), stated, link.tracks.empty() ? "add" : "correct tape.speed, and add");
    if (const auto& subframes = link.decoder.subframes) {
        warn.count(subframes->jumps, "jump", "subframe-jumps",
                   "the subframe counter shows {} where the sync shows none: frames are missing there");
        warn.count(
            subframes->unnumbered_frames, "frame", "frames-unnumbered",
            "{} had no subframe counter that could be believed; if the link was good, check the [subframe] keys");
    }
}

void warn_of_aerospatiale(const aerospatiale::DecoderCounts& bytes, Warnings& warn) {
    warn.when(bytes.discarded_bytes + aerospatiale::word_bytes * bytes.parity_errors > (bytes.bytes - bytes.blanks) / 5,
              "bytes-senseless",
              "many bytes make no sense; unless the link was very poor, check bus.slots and the [aerospatiale] keys");
    warn.count(bytes.date_jumps, "jump", "date-jumps",
               "the dates show {} that the stream does not; frames are missing there, or pcm.bit_rate is wrong");
    warn.when(bytes.bit_rate_assumed && bytes.words > 0, "bit-rate-assumed",
              "the bit rate is not known, so a silence of over 0.3 s may be timed wrongly; add --set pcm.bit_rate=N");
}

void warn_of_unseen_damage(const input::ResolvedProfile& profile, const decode::LinkStatus& link, Warnings& warn) {
    const pcm::LinkQuality quality = link.decoder.link_quality().value_or(pcm::LinkQuality{});
    const auto expected = static_cast<std::uint64_t>(std::llround(quality.expected_wrong_messages));
    const bool errs_in_pairs = signal::spread_of(profile.original_code()) == ErrorSpread::Pair;
    warn.count(expected, "message", "unseen-damage",
               "about {} without link {} likely to hold damage that no check could see{}", expected == 1 ? "is" : "are",
               errs_in_pairs ? fmt::format("; {} makes its errors in pairs, which parity cannot see",
                                           signal::name(profile.original_code()))
                             : "");
}

void warn_of_tape(const input::ResolvedProfile& profile, const decode::LinkStatus& link, Warnings& warn) {
    for (const decode::TrackStatus& track : link.tracks) {
        const signal::BitSyncCounts& counts = track.counts;
        warn.when(counts.clipped_samples * 100 > counts.samples_examined, {"clipped", track.channel},
                  "channel {} is clipped in {}% of its samples; sample it again at a lower level", track.channel,
                  100 * counts.clipped_samples / std::max<std::uint64_t>(counts.samples_examined, 1));
        warn.when(counts.locked_levels == 0 && link.tracks.size() > 1, {"no-bit-lock", track.channel}, "{}",
                  why_no_lock(profile, track));
        warn.when(track.missing_frames > 1, {"track-lacks-frames", track.channel},
                  "channel {} lacked {} that other tracks had; the messages in them are lost or marked link",
                  track.channel, counted(track.missing_frames, "frame"));
    }
    warn.when(link.shared_bus.has_value(), "shared-bus",
              "two groups of tracks both gave bus {}; number them with tape.buses", link.shared_bus.value_or(0));
    if (!link.irig) return;
    warn.when(link.irig->frames == 0, "no-irig",
              "no IRIG-B on channel {}; it needs 1.5 s of tape, so check its length, tape.irig_channel, tape.speed and "
              "tape.direction",
              profile.tape.irig_channel.value_or(0));
    const Ticks lead = link.decoder.chapter8 ? link.decoder.chapter8->outside_clock_lead.value_or(Ticks{}) : Ticks{};
    warn.when(std::chrono::abs(lead) > 1ms && !profile.chapter8.prefer_outside_clock, "irig-disagrees",
              "IRIG-B is {:.6f} s {} the stream's own time, which was used; --set clock.prefer=irig uses IRIG-B",
              std::abs(in_seconds(lead)), lead > Ticks{} ? "ahead of" : "behind");
}

void warn_of_chapter8_traffic(const input::ResolvedProfile& profile, const RunCounts& run,
                              const chapter8::DecoderCounts& words, Warnings& warn) {
    warn_of_overflow(run.delivery, words, warn);
    warn_of_disorder(run, warn);
    const std::uint64_t leaps = words.leap_second && run.link.decoder.frame_time_jumps > 0 ? 1 : 0;
    warn.count(run.link.decoder.frame_time_jumps - leaps, "jump", "frame-time-jumps",
               "frame time shows {} where the sync shows none; frames are missing there, or the clock stepped");
    warn.when(run.delivery.traffic.first_time >= 366 * day, "past-year-end",
              "the flight starts on a day past the year's end; check bus.time (binary or bcd)");
    warn.when(!profile.chapter8.has_parity() && !run.link.format_changed() &&
                  words.even_parity_words * 100 + 100 < run.delivery.decoded,
              "odd-parity", "nearly every word has odd parity, so the stream has 8 buses; add --set bus.label_bits=3");
    warn.when(words.bit_rate_assumed && run.delivery.traffic.estimated > 0, "bit-rate-assumed",
              "estimated times assume {} bit/s, since the stream does not tell; add --set pcm.bit_rate=N",
              grouped(pcm::assumed_bit_rate));
}

}  // namespace

void warn_of_link(const input::ResolvedProfile& profile, const RunCounts& run, Warnings& warn) {
    if (run.link.reel) warn_of_reel(*run.link.reel, profile, warn);
    warn_of_tape(profile, run.link, warn);
    if (run.link.frames) warn_of_frames(profile, run.link, *run.link.frames, warn);
    if (run.link.decoder.aerospatiale) warn_of_aerospatiale(*run.link.decoder.aerospatiale, warn);
    warn_of_unseen_damage(profile, run.link, warn);
    if (run.link.frames && run.link.decoder.chapter8) {
        // The profile describes only the first of several formats.
        if (!run.link.format_changed()) warn_of_chapter8(profile, *run.link.frames, *run.link.decoder.chapter8, warn);
        warn_of_chapter8_traffic(profile, run, *run.link.decoder.chapter8, warn);
    }
}

void warn_of_listing(const listing::JsonReaderCounts& lines, Warnings& warn) {
    warn.count(lines.contradictions, "line", "listing-contradicts",
               "on {}, first line {}, type, rt, subaddress or silent_rt is not what the command word says; the "
               "word counts",
               lines.first_contradiction);
    std::vector<std::string> places;
    for (const std::uint64_t line : lines.first_wrong_errors) places.push_back(fmt::format("line {}", line));
    warn.count(
        lines.wrong_errors, "line", "listing-errors-contradicted",
        R"(on {} ({}{}), the words contradict "errors", which stands; leave that field out to get what they show)",
        fmt::join(places, ", "), lines.wrong_errors > places.size() ? " and later" : "");
}

std::uint64_t less_injected(std::uint64_t faulty, const RunCounts& run) {
    if (!run.delivery.replay) return faulty;
    for (const replay::RuleCounts& rule : run.delivery.replay->rules) faulty -= std::min(faulty, rule.hits);
    return faulty;
}

}  // namespace rebus::report
