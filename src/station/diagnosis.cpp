#include "station/diagnosis.h"

#include <algorithm>

#include <fmt/format.h>

#include "base/text.h"
#include "bus/mil1553/message.h"
#include "setup/detect/findings.h"
#include "setup/profile/value.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/pcm/format.h"
#include "telemetry/signal/line_code.h"

namespace rebus::station {
namespace {

bool has_other_rate(const Job& job, const TrackStatus& track) {
    const auto stated = static_cast<double>(job.profile.format.bit_rate.value_or(1));
    return std::abs(track.apparent_bit_rate.value_or(stated) / stated - 1) > 0.04;
}

std::string why_no_bus(const Job& job, std::uint64_t frames) {
    const detect::Fact* encoding = job.profile.findings.fact("bus.encoding");
    if (encoding != nullptr && job.profile.findings.unreadable)
        return fmt::format("{}, but no messages can be read from them: {}", counted(frames, "frame"), encoding->reason);
    return fmt::format("{}, but nothing shows that they carry a bus{}, or ask for --measurements",
                       counted(frames, "frame"),
                       encoding != nullptr ? ": " + encoding->reason : "; set bus.encoding and bus.slots");
}

std::string why_nothing(const Job& job, const Outcome& outcome) {
    const pcm::FrameFormat& format = job.profile.format;
    if (const auto& pcm = outcome.recorded_pcm; pcm && pcm->misfit_packets > 0) return misfit(job, *pcm);
    for (const TrackStatus& track : outcome.tracks) {
        // Fill is nearly a tone, on which a wrong rate can seem to lock.
        if (has_other_rate(job, track) || track.counts.locked_levels == 0 ||
            (!track.is_mostly_locked() && track.apparent_bit_rate))
            return why_no_lock(job, track);
    }
    if (outcome.pattern) {
        return fmt::format("no {} in its {}; check pcm.code, and what was sent",
                           job.pattern != 0 ? fmt::format("PN{}", job.pattern) : "PN11 or PN15",
                           counted(outcome.pattern->bits, "bit"));
    }
    if (const auto& frames = outcome.frames) {
        if (frames->bits == 0 && outcome.recorded_pcm)
            return fmt::format("channel {} has no sound packet; choose another with --channel",
                               outcome.recorded_pcm->channel);
        if (frames->bits == 0) return "it is empty; check that the recording was saved or copied whole";
        if (frames->other_frame_bits > 0 && frames->framed_bits < frames->bits / 2)
            return other_length(job, frames->other_frame_bits);
        if (frames->frames > 0 && job.profile.bus_unknown) return why_no_bus(job, frames->frames);
        if (frames->frames > 0)
            return fmt::format("{} but no bus message; check the [bus] keys", counted(frames->frames, "frame"));
        return fmt::format(
            "no frames: looked through {} for the {}-bit sync {:X}, in either polarity, every {} bits ({} words). "
            "The pattern turned up alone {}; check pcm.words, pcm.sync{}",
            counted(frames->bits, "bit"), format.sync_bits, format.sync, format.frame_bits(), format.words,
            counted(frames->lone_syncs, "time"),
            outcome.tracks.empty() ? " and pcm.code" : ", pcm.code and tape.direction");
    }
    if (outcome.packets && outcome.recorded_buses) {
        return fmt::format(
            "no 1553 message and no PCM in its {}; check that this is the recording with the bus channels",
            counted(outcome.packets->packets, "Chapter 10 packet"));
    }
    return "it holds no message";
}

}  // namespace

std::string other_length(const Job& job, std::uint64_t bits) {
    const pcm::FrameFormat& format = job.profile.format;
    const std::int64_t more = static_cast<std::int64_t>(bits) - format.frame_bits();
    const std::int64_t word = format.word_bits + format.parity_bits();
    const std::string found = fmt::format("the {}-bit sync {:X} comes every {} bits, but {} says {}", format.sync_bits,
                                          format.sync, bits, job.profile.frame_source, format.frame_bits());
    if (more % word != 0) return found + "; check pcm.words, pcm.word_bits and pcm.parity";
    return fmt::format("{0}: every {1} words, not every {2}; add --set pcm.words={1}", found,
                       format.words + more / word, format.words);
}

std::string why_no_lock(const Job& job, const TrackStatus& track) {
    const std::uint64_t stated = job.profile.format.bit_rate.value_or(0);
    if (track.counts.levels == 0) return "it has no samples; check that the recording was saved or copied whole";
    if (has_other_rate(job, track)) {
        return fmt::format(
            "no bit lock on channel {0} at {1} bit/s: as {2}, the signal seems to have {3:.0f} bit/s; add --set "
            "pcm.bit_rate={3:.0f}, or check pcm.code and tape.speed",
            track.channel, stated, signal::name(job.profile.code), track.apparent_bit_rate.value_or(0));
    }
    if (track.counts.swing <= 4)
        return fmt::format("channel {} is silent; check tape.tracks and the playback", track.channel);
    return fmt::format(
        "no bit lock on channel {} at {} bit/s: it seems to hold only noise; check tape.tracks, pcm.bit_rate and the "
        "playback",
        track.channel, stated);
}

std::string misfit(const Job& job, const chapter10::PcmReaderCounts& pcm) {
    const std::string found = pcm.stored_frame_bytes > 0
                                  ? fmt::format("frames that fill {} bits", 8 * pcm.stored_frame_bytes)
                                  : "frames of another length";
    return fmt::format(
        "{} skipped for holding {}, where {} says {} bits, which would fill {}; check pcm.words and "
        "chapter10.long_words",
        counted(pcm.misfit_packets, "PCM packet"), found, job.profile.frame_source, job.profile.format.frame_bits(),
        8 * pcm.expected_frame_bytes);
}

std::optional<std::string> why_misread(const Job& job, const Outcome& outcome) {
    const bool was_guessed = job.profile.findings.fact("bus.encoding") != nullptr && outcome.tracks.size() < 2;
    if (!was_guessed || !outcome.decoder.chapter8 ||
        outcome.decoder.chapter8->parity_errors > outcome.decoder.chapter8->words / 1000)
        return {};
    std::uint64_t out_of_order = outcome.decoder.chapter8->stray_time_words / chapter8::frame_time_contents.size();
    std::uint64_t miscounted = 0;
    for (const auto& [number, bus] : outcome.traffic.buses) {
        out_of_order += bus.with(mil1553::error::format);
        miscounted += bus.with(mil1553::error::word_count);
    }
    const std::uint64_t messages = outcome.traffic.messages;
    if (out_of_order <= std::max<std::uint64_t>(20, messages / 20) || out_of_order + miscounted <= messages / 8)
        return {};
    return fmt::format(
        "{}: the label table that fits its first traffic does not fit the rest, where {} of {} have their words out of "
        "order; do not trust their faults. Set the [labels] keys, which `rebus inspect` finds in a later part of the "
        "input, or bus.encoding=chapter8 if the bus really was so",
        outcome.input_name, grouped(out_of_order), counted(messages, "message"));
}

std::string why_nothing_decoded(const Job& job, const Outcome& outcome) {
    std::string text = why_nothing(job, outcome);
    const detect::Findings& other = outcome.other_format;
    if (other.pattern != 0) return fmt::format("it holds the test pattern PN{}; use `rebus bert`", other.pattern);
    if (!other.locked) return text;
    std::string settings;
    for (const detect::Fact& fact : other.facts) {
        const auto given =
            std::ranges::find(job.profile.values.rbegin(), job.profile.values.rend(), fact.key, &profile::Value::key);
        if (given == job.profile.values.rend() ? !fact.key.starts_with("pcm.") : given->is(lower_case(fact.value)))
            continue;
        std::string setting = fact.key + "=" + fact.value;
        std::erase(setting, ' ');
        settings += setting.find('[') == std::string::npos ? " --set " + setting : " --set '" + setting + "'";
    }
    if (settings.empty()) return text + "\n  it locks with no profile at all; `rebus inspect` shows how";
    return text.ends_with(settings) ? text : text + "\n  it locks with" + settings;
}

}  // namespace rebus::station
