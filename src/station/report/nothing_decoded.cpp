#include "station/report/nothing_decoded.h"

#include <optional>
#include <vector>

#include <fmt/format.h>

#include "base/diagnostic.h"
#include "base/text.h"
#include "setup/detect/findings.h"
#include "station/input/remedies.h"
#include "station/report/diagnose.h"
#include "station/report/misfits.h"
#include "station/report/wire_report.h"
#include "telemetry/pcm/format.h"
#include "telemetry/pcm/frame_sync.h"

namespace rebus::report {
namespace {

std::string why_no_bus(const input::ResolvedProfile& profile, std::uint64_t frames) {
    const detect::Fact* encoding = profile.findings.fact("bus.encoding");
    if (encoding != nullptr && profile.findings.unreadable)
        return fmt::format("{}, but no messages can be read from them: {}", counted(frames, "frame"), encoding->reason);
    return fmt::format("{}, but nothing shows that they carry a bus{}, or ask for --measurements",
                       counted(frames, "frame"),
                       encoding != nullptr ? ": " + encoding->reason : "; set bus.encoding and bus.slots");
}

// What went wrong before there were any bits to look for frames in.
std::optional<std::string> why_no_bits(const input::ResolvedProfile& profile, const decode::LinkStatus& link) {
    if (const auto& pcm = link.recorded_pcm; pcm && pcm->wrong_length_packets > 0)
        return why_packets_misfit(profile, *pcm);
    for (const decode::TrackStatus& track : link.tracks) {
        // Fill is nearly a tone, on which a wrong rate can seem to lock.
        const bool locks_by_chance = !track.is_mostly_locked() && track.apparent_bit_rate;
        if (has_other_rate(profile, track) || track.counts.locked_levels == 0 || locks_by_chance)
            return why_no_lock(profile, track);
    }
    return {};
}

struct Explanation {
    std::string text;
    std::optional<std::int64_t> suggested_words = {};  // The value of pcm.words that it ends by suggesting.
};

Explanation why_frames_gave_nothing(const input::ResolvedProfile& profile, const decode::LinkStatus& link,
                                    const pcm::FrameSyncCounts& frames) {
    const pcm::FrameFormat& format = profile.format;
    if (frames.bits == 0 && link.recorded_pcm)
        return {
            fmt::format("channel {} has no sound packet; choose another with --channel", link.recorded_pcm->channel)};
    if (frames.bits == 0) return {"it is empty; check that the recording was saved or copied whole"};
    if (frames.other_frame_bits > 0 && frames.framed_bits < frames.bits / 2)
        return {why_other_length(profile, frames.other_frame_bits),
                input::words_in_frame_of(format, frames.other_frame_bits)};
    if (frames.frames > 0 && profile.bus_unknown) return {why_no_bus(profile, frames.frames)};
    if (frames.frames > 0)
        return {fmt::format("{} but no bus message; check the [bus] keys", counted(frames.frames, "frame"))};
    return {fmt::format(
        "no frames: looked through {} for the {}-bit sync {:X}, in either polarity, every {} bits ({} words). "
        "The pattern turned up alone {}; check pcm.words, pcm.sync{}",
        counted(frames.bits, "bit"), format.sync_bits, format.sync, format.frame_bits(), format.words,
        counted(frames.unconfirmed_syncs, "time"),
        link.tracks.empty() ? " and pcm.code"
                            : ", pcm.code and tape.direction, or for a bus's own voltage give bus.encoding=wire")};
}

Explanation first_cause(const input::ResolvedProfile& profile, const decode::LinkStatus& link) {
    if (const auto why = why_no_bits(profile, link)) return {*why};
    if (link.frames) return why_frames_gave_nothing(profile, link, *link.frames);
    if (link.packets && link.recorded_buses) {
        return {
            fmt::format("no 1553 message and no PCM in its {}; check that this is the recording with the bus channels",
                        counted(link.packets->packets, "Chapter 10 packet"))};
    }
    return {link.wire ? why_wire_gave_nothing(*link.wire) : "it holds no message"};
}

// As " --set pcm.words=128", quoted where a shell needs it.
std::string as_option(const detect::Fact& fact) {
    std::string setting = fact.key + "=" + fact.value;
    std::erase(setting, ' ');
    return setting.find('[') == std::string::npos ? " --set " + setting : " --set '" + setting + "'";
}

}  // namespace

std::string why_nothing_decoded(const input::ResolvedProfile& profile, const decode::Postmortem& postmortem) {
    const detect::Findings& other = postmortem.other_format;
    if (other.pattern != 0) return fmt::format("it holds the test pattern PN{}; use `rebus bert`", other.pattern);
    auto [text, suggested_words] = first_cause(profile, postmortem.link);
    if (!other.locked) return text;

    const std::vector<detect::Fact> changes = input::changes_for(profile, other);
    if (changes.empty()) return text + "\n  it locks with no profile at all; `rebus inspect` shows how";
    const bool is_said_already = suggested_words && changes.size() == 1 && changes[0].key == "pcm.words" &&
                                 changes[0].value == std::to_string(*suggested_words);
    if (is_said_already) return text;
    text += "\n  it locks with";
    for (const detect::Fact& change : changes) text += as_option(change);
    return text;
}

Failure nothing_decoded_from(input::OpenedInput& input, const input::ResolvedInput& resolved,
                             const decode::LinkStatus& link) {
    const decode::Postmortem postmortem = decode::investigate(input, resolved, link);
    std::string text = fmt::format("{}: {}", input.reader().name(), why_nothing_decoded(resolved.profile, postmortem));
    for (const Diagnostic& warning : warnings_for(resolved.profile, {.input = input.counts(), .link = postmortem.link}))
        text += "\n  note: " + warning.text;
    return Failure{text};
}

std::string why_no_pattern(const input::ResolvedProfile& profile, const decode::LinkStatus& link, unsigned degree,
                           std::uint64_t bits) {
    if (const auto why = why_no_bits(profile, link)) return *why;
    return fmt::format("no {} in its {}; check pcm.code, and what was sent",
                       degree != 0 ? fmt::format("PN{}", degree) : "PN11 or PN15", counted(bits, "bit"));
}

}  // namespace rebus::report
