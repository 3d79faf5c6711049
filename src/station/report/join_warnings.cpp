#include "station/report/join_warnings.h"

#include <algorithm>
#include <string>
#include <vector>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "base/text.h"
#include "base/time.h"
#include "bus/unite/counts.h"
#include "station/report/link_warnings.h"
#include "station/report/network_warnings.h"
#include "station/report/recording_warnings.h"
#include "station/report/run_counts.h"
#include "station/report/warning_list.h"
#include "station/report/wire_report.h"
#include "telemetry/combine/counts.h"

namespace rebus::report {
namespace {

std::string remedy_for_lateness(const join::Counts& counts) {
    if (!counts.delay) return "check that its clock does not go back";
    return fmt::format("it was over {} ms behind another input; raise combine.delay_ms", *counts.delay / 1ms);
}

void warn_of_merged_frames(const join::Counts& counts, const combine::InputCounts& frames, Warnings& warn) {
    // The last frame of a link that fell silent comes out only at the end, since no sync confirms it.
    const bool is_only_the_last = counts.delay && frames.late_frames == 1;
    warn.count(is_only_the_last ? 0 : frames.late_frames, "frame", "frames-late", "{} came too late to be merged: {}",
               remedy_for_lateness(counts));
    warn.count(frames.unplaced_frames, "frame", "frames-unplaced", "{} left out, for nothing told where they belong");
    warn.when(frames.unaligned, "frames-unaligned",
              "neither time nor content placed its frames among another input's, so the listing may repeat itself or "
              "be out of order; --set combine.frames=false merges messages instead");
}

void warn_of_merged_messages(const join::Counts& counts, const unite::InputCounts& messages, Warnings& warn) {
    warn.count(messages.late, "message", "messages-late", "{} came too late to be merged: {}",
               remedy_for_lateness(counts));
    warn.when(!messages.is_placed, "input-unplaced",
              "it has no clock, and no traffic in common with another input, so it is a segment of its own");
    std::vector<std::string> shared;
    for (const unite::BusMatch& bus : messages.buses) {
        if (bus.own == bus.listed) continue;
        if (bus.basis == unite::BusMatch::Basis::Alone)
            warn.when(true, {"bus-renumbered", bus.own},
                      "its bus {} is listed as bus {}, since another bus has its number", bus.own, bus.listed);
        else
            shared.push_back(fmt::format("{} as {}", bus.own, bus.listed));
    }
    warn.when(!shared.empty(), "bus-renumbered",
              "buses that another input has too are listed by that one's numbers: {}", fmt::join(shared, ", "));
}

// Without its name.
Diagnostics own_warnings(const join::Counts& counts, std::size_t input) {
    const join::Share& share = counts.inputs[input];
    const RunCounts alone{.input_name = share.title, .input = share.input, .link = share.link};
    Warnings warn;
    if (share.same_as)
        warn.when(true, "input-repeated", "it is the same data as {}, so it adds nothing; give another receiver's copy",
                  counts.inputs[*share.same_as].title);
    if (share.frames) warn_of_merged_frames(counts, *share.frames, warn);
    if (share.messages) warn_of_merged_messages(counts, *share.messages, warn);
    for (const join::FrameGroupCounts& group : counts.groups) {
        if (group.messages && group.members.front() == input) warn_of_merged_messages(counts, *group.messages, warn);
    }
    warn_of_network(alone, warn);
    if (!share.profile) return warn.all();
    warn_of_link(*share.profile, alone, warn);
    warn_of_recording(*share.profile, share.link, warn);
    if (share.link.lines) warn_of_listing(*share.link.lines, warn);
    if (share.link.wire) warn_of_wire(*share.link.wire, warn);
    Diagnostics all = share.profile->warnings;
    append(all, warn.all());
    return all;
}

}  // namespace

Diagnostics problems_of_inputs(const join::Counts& counts) {
    Diagnostics all;
    for (const join::Share& share : counts.inputs) {
        append(all, share.problems);
        for (Diagnostic problem : problems_of_joining(share.title, share.link)) {
            if (!problem.is_failure()) problem.text = fmt::format("{}: {}", share.title, problem.text);
            problem.subject = share.title;
            all.push_back(std::move(problem));
        }
        if (!share.frames || !share.link.format_changed()) continue;
        all.push_back(Diagnostic::failure("format-changes",
                                          share.title + ": its format changes, and what follows that was left out; "
                                                        "--set combine.frames=false merges all of it, as messages",
                                          share.title));
    }
    return all;
}

Diagnostics warnings_of_inputs(const join::Counts& counts) {
    Diagnostics all;
    // What several inputs have word for word is told once, with all their names.
    for (std::size_t input = 0; input < counts.inputs.size(); ++input) {
        const std::string& title = counts.inputs[input].title;
        for (Diagnostic warning : own_warnings(counts, input)) {
            const auto same = std::ranges::find(all, warning.text, &Diagnostic::text);
            if (same != all.end()) {
                same->subject += ", " + title;
            } else {
                warning.subject = title;
                all.push_back(std::move(warning));
            }
        }
    }
    for (Diagnostic& warning : all) warning.text = fmt::format("{}: {}", warning.subject, warning.text);
    return all;
}

}  // namespace rebus::report
