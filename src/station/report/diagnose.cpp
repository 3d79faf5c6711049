#include "station/report/diagnose.h"

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>

#include <fmt/format.h>

#include "base/text.h"
#include "bus/mil1553/message.h"
#include "bus/replay/rule.h"
#include "station/report/join_warnings.h"
#include "station/report/link_warnings.h"
#include "station/report/network_warnings.h"
#include "station/report/output_warnings.h"
#include "station/report/recording_warnings.h"
#include "station/report/value_warnings.h"
#include "station/report/warning_list.h"
#include "station/report/wire_report.h"
#include "telemetry/chapter8/format.h"

namespace rebus::report {
namespace {

// Detection sees only a part of the input. This says so if the whole did not keep to what it found.
std::optional<std::string> why_misread(const input::ResolvedProfile& profile, const RunCounts& run) {
    const bool was_guessed = profile.findings.fact("bus.encoding") != nullptr && run.link.tracks.size() < 2;
    // With parity errors in over one word in a thousand, the link may be to blame.
    if (!was_guessed || !run.link.decoder.chapter8 ||
        run.link.decoder.chapter8->parity_errors > run.link.decoder.chapter8->words / 1000)
        return {};
    std::uint64_t out_of_order = run.link.decoder.chapter8->stray_time_words / chapter8::frame_time_contents.size();
    std::uint64_t miscounted = 0;
    for (const auto& [number, bus] : run.delivery.traffic.buses) {
        out_of_order += bus.with(mil1553::error::format);
        miscounted += bus.with(mil1553::error::word_count);
    }
    out_of_order = less_injected(out_of_order, run);
    miscounted = less_injected(miscounted, run);
    const std::uint64_t messages = run.delivery.traffic.messages;
    // No real bus has one message in twenty out of order, and one in eight wrong in all.
    if (out_of_order <= std::max<std::uint64_t>(20, messages / 20) || out_of_order + miscounted <= messages / 8)
        return {};
    return fmt::format(
        "{}: the label table that fits its first traffic does not fit the rest, where {} of {} have their words out of "
        "order; do not trust their faults. Set the [labels] keys, which `rebus inspect` finds in a later part of the "
        "input, or bus.encoding=chapter8 if the bus really was so",
        run.input_name, grouped(out_of_order), counted(messages, "message"));
}

// The file holds one stream of frames.
void warn_of_unsaved_frames(const input::ResolvedProfile& profile, const RunCounts& run, Warnings& warn) {
    const auto& saved = run.delivery.saved_frames;
    if (!saved) return;
    if (profile.tape.groups.size() > 1) {
        warn.when(true, "frames-not-saved",
                  "{} holds only the first group of tracks; save each of the others by naming it alone in tape.tracks",
                  saved->file);
    } else if (run.join && run.join->messages) {
        warn.when(true, "frames-not-saved",
                  "{} holds the frames of one stream, and not what was merged with them as messages; save each of the "
                  "other inputs by itself",
                  saved->file);
    } else if (saved->frames < run.link.frame_count()) {
        warn.when(true, "frames-not-saved", "{} holds only {} of the {} that were found", saved->file,
                  grouped(saved->frames), counted(run.link.frame_count(), "frame"));
    }
}

Diagnostics rules_without_hits(const std::vector<replay::RuleCounts>& rules) {
    Warnings warn;
    for (const replay::RuleCounts& rule : rules) {
        warn.when(rule.hits == 0, {"rule-without-hit", rule.rule}, "--inject '{}' had no hit: {}", printable(rule.rule),
                  rule.without_effect > 0 ? "the messages that it chose lack what it acts on, or were so already"
                                          : "its condition never held; try that with `rebus decode --where`");
    }
    return warn.all();
}

}  // namespace

Diagnostics problems_met(const RunCounts& run) {
    Diagnostics all = problems_of_joining(run.input_name, run.link);
    append(all, problems_in(run).diagnostics);
    if (run.join) append(all, problems_of_inputs(*run.join));
    return all;
}

Diagnostics warnings_for(const input::ResolvedProfile& profile, const RunCounts& run) {
    Warnings warn;
    warn_of_network(run, warn);
    warn_of_senders(run.delivery.outputs, warn);
    warn_of_link(profile, run, warn);
    warn_of_measurements(profile, run, warn);
    warn_of_recording(profile, run.link, warn);
    if (run.link.lines) warn_of_listing(*run.link.lines, warn);
    if (run.link.wire) warn_of_wire(*run.link.wire, warn);
    warn_of_delivery(profile, run, warn);
    warn_of_unsaved_frames(profile, run, warn);

    Diagnostics all = run.join ? warnings_of_inputs(*run.join) : profile.warnings;
    const Diagnostics by_input = run.join ? all : Diagnostics{};
    for (const Diagnostic& warning : warn.all()) {
        if (std::ranges::count(by_input, warning.code, &Diagnostic::code) == 0) all.push_back(warning);
    }
    if (const auto& replay = run.delivery.replay; replay && replay->dating_clash) all.push_back(*replay->dating_clash);
    return all;
}

Diagnostics diagnose(const input::ResolvedProfile& profile, const RunCounts& run) {
    Diagnostics all = problems_met(run);
    if (const auto why = why_misread(profile, run)) all.push_back(Diagnostic::failure("label-table-changes", *why));
    append(all, warnings_for(profile, run));
    if (run.delivery.replay) append(all, rules_without_hits(run.delivery.replay->rules));
    return all;
}

}  // namespace rebus::report
