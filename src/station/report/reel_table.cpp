#include "station/report/reel_table.h"

#include <algorithm>
#include <cstdint>

#include <fmt/format.h>

#include "base/diagnostic.h"
#include "base/text.h"
#include "base/time.h"
#include "setup/detect/findings.h"
#include "station/decode/format_finder.h"
#include "station/input/reel_probe.h"

namespace rebus::report {
namespace {

using decode::Stretch;

constexpr std::size_t most_reel_warnings = 20;

std::string place_and_length(const input::Ruler& ruler, std::uint64_t begin, std::uint64_t end) {
    return fmt::format(
        "{} ({})", ruler.text(begin, end),
        ruler.is_tape() ? fmt::format("{:.3f} s", ruler.seconds(end - begin)) : counted(end - begin, "byte"));
}

std::string quality_of(const Stretch& recording) {
    std::string text = counted(recording.frames, "frame");
    if (recording.ebn0_db) text += fmt::format(", Eb/N0 about {:.1f} dB", *recording.ebn0_db);
    if (const auto rate = recording.bit_error_rate)
        text += *rate > 0 ? fmt::format(", bit error rate {:.1e}", *rate) : ", no bit error seen";
    if (recording.gaps > 0) text += ", " + counted(recording.gaps, "gap");
    return text;
}

std::string messages_of(const Stretch& recording) {
    std::string text = counted(recording.messages, "message");
    if (recording.first_time && recording.last_time)
        text += fmt::format(", {} to {}", format_time(*recording.first_time), format_time(*recording.last_time));
    if (recording.damaged_messages > 0) text += fmt::format(", {} damaged", grouped(recording.damaged_messages));
    return text;
}

void warn_of_recording_on_reel(const Stretch& recording, const std::string& place, const input::ResolvedProfile& first,
                               Warnings& warn) {
    const input::ResolvedProfile& profile = *recording.profile;
    warn.when(recording.was_noticed_late, {"format-changed-in-lock", place},
              "the recording at {} goes on in the frames of the one before, with words of another kind; the last few "
              "messages before it may be its own, misread",
              place);
    const detect::Fact* encoding = profile.findings.fact("bus.encoding");
    warn.when(profile.bus_unknown, {"recording-without-bus", place}, "the recording at {} gave no messages{}", place,
              encoding != nullptr ? ": " + encoding->reason : "");
    for (const Diagnostic& doubt : profile.findings.warnings) {
        warn.when(std::ranges::count(first.warnings, doubt.text, &Diagnostic::text) == 0,
                  {"recording-in-doubt", fmt::format("{} {} {}", place, doubt.code, doubt.subject)},
                  "in the recording at {}: {}", place, doubt.text);
    }
}

}  // namespace

std::vector<std::string> reel_table(const decode::ReelContents& reel) {
    const input::Ruler& ruler = reel.ruler;
    std::vector<std::string> lines;
    std::uint64_t covered = 0;
    const auto add_blank_up_to = [&](std::uint64_t offset) {
        // The first blank takes in a pipe's leader, which lies before offset 0.
        const std::uint64_t leader = lines.empty() ? ruler.leader : 0;
        input::Ruler own = ruler;
        own.origin -= leader;
        if (leader + offset > covered + input::glance_bytes(ruler))
            lines.push_back(place_and_length(own, covered, leader + offset) +
                            (ruler.is_tape() ? ": blank" : ": no frames"));
    };
    std::uint64_t recordings = 0;
    for (const Stretch& stretch : reel.stretches) {
        add_blank_up_to(stretch.begin);
        covered = std::max(covered, stretch.end);
        const std::string place = place_and_length(ruler, stretch.begin, stretch.end);
        if (stretch.kind != Stretch::Kind::Recording) {
            lines.push_back(fmt::format("{}: not decoded: {}", place, stretch.remark));
            continue;
        }
        lines.push_back(
            fmt::format("{}: recording {}: {}", place, ++recordings, decode::describe_format(*stretch.profile)));
        lines.push_back("    " + quality_of(stretch));
        // A copy that was merged as frames has no messages of its own.
        if (stretch.messages > 0) lines.push_back("    " + messages_of(stretch));
    }
    if (reel.not_listed > 0) {
        lines.push_back(fmt::format("and {} more", grouped(reel.not_listed)));
    } else {
        add_blank_up_to(reel.end);
    }
    return lines;
}

void warn_of_reel(const decode::ReelContents& reel, const input::ResolvedProfile& first, Warnings& warn) {
    if (reel.stretches.size() < 2 && (reel.recordings == 0 || !reel.format_changed)) return;
    const std::size_t before = warn.all().size();
    std::uint64_t untold = 0;
    for (const Stretch& stretch : reel.stretches) {
        const std::string place = reel.ruler.text(stretch.begin, stretch.end);
        const bool is_recording = stretch.kind == Stretch::Kind::Recording;
        if (warn.all().size() >= before + most_reel_warnings) {
            untold += !is_recording || stretch.profile->bus_unknown ? 1U : 0U;
        } else if (is_recording) {
            warn_of_recording_on_reel(stretch, place, first, warn);
        } else {
            warn.when(true, {"stretch-not-decoded", place}, "the stretch at {} was not decoded{}: it holds {}", place,
                      reel.recordings > 0 ? ", and is a gap" : "", stretch.remark);
        }
    }
    warn.when(untold > 0, "stretches-not-decoded", "{} more gave no messages; the report lists them", grouped(untold));
    warn.when(reel.not_listed > 0, "stretches-not-listed",
              "only the first {} stretches are listed; the other {} were decoded or are gaps",
              grouped(reel.stretches.size()), grouped(reel.not_listed));
}

}  // namespace rebus::report
