#include "station/report/comparison_report.h"

#include <algorithm>

#include <fmt/format.h>

#include "base/text.h"
#include "station/report/difference_lines.h"
#include "station/report/json_value.h"
#include "station/report/summary_row.h"
#include "station/report/version.h"
#include "station/report/warning_list.h"

namespace rebus::report {
namespace {

std::optional<std::string> why_none_compared(const Comparison& outcome) {
    const comparison::Result& result = outcome.result;
    for (const std::size_t n : {comparison::first, comparison::second}) {
        const Comparison::Input& input = outcome.inputs[n];
        if (input.messages == 0) return fmt::format("the selection leaves no message of {}", input.name);
        if (result.buses[n].empty()) return fmt::format("every message of {} is damaged", input.name);
    }
    if (std::ranges::find_first_of(result.buses[comparison::first], result.buses[comparison::second]) ==
        result.buses[comparison::first].end())
        return fmt::format(
            "they have no bus in common: the first has {}, and the second {}; choose one of each with --bus",
            fmt::join(result.buses[comparison::first], ", "), fmt::join(result.buses[comparison::second], ", "));
    if (result.verdicts.same + result.verdicts.differences() > 0) return {};
    return result.verdicts.unknown > 0
               ? "each message is damaged, or lies in a gap of the other input"
               : "no message lies in the times that were asked for, which are the first input's";
}

std::string input_row(const Comparison& outcome, std::size_t n) {
    const Comparison::Input& input = outcome.inputs[n];
    Row row(n == comparison::first ? "first" : "second");
    row.add(input.name).add(input.messages, "message");
    if (n == comparison::second && outcome.swapped_buses)
        row.add(fmt::format("its bus {} taken as bus {}", outcome.swapped_buses->second, outcome.swapped_buses->first));
    return row
        .if_any(input.dating_left_out, "dating message",
                input.tells_dating_by_address ? " left out, known by address" : " left out")
        .if_any(outcome.result.outside[n], "message",
                outcome.only_overlap ? " beyond the other's ends left out" : " beyond the other's ends")
        .text();
}

std::string clock_row(const comparison::Result& result) {
    if (!result.clocks) return "";
    Row row("clocks");
    row.add(fmt::format("the second reads {:+.7f} s", in_seconds(result.clocks->offset)));
    if (result.clocks->drift_ppm) row.add(fmt::format("drifts {:+.1f} ppm", *result.clocks->drift_ppm));
    row.add(fmt::format("times within {:.1f} us of that offset", in_microseconds(result.clocks->worst_departure)));
    if (result.worst_response)
        row.add(fmt::format("response times within {:.1f} us", in_microseconds(*result.worst_response)));
    return row.text();
}

std::string verdict_line(const Comparison& outcome) {
    const comparison::Verdicts& verdicts = outcome.result.verdicts;
    if (why_none_compared(outcome)) return "";
    if (verdicts.differences() > 0)
        return fmt::format("They differ in {}.\n", counted(verdicts.differences(), "message"));
    return verdicts.unknown > 0 ? "They agree wherever both are known.\n" : "They agree.\n";
}

std::string command_table(const comparison::Result& result, const parameters::Dictionary& dictionary) {
    constexpr std::string_view row = "{:>5} {:>10} {:>10} {:>10} {:>11} {:>10}  {}\n";
    std::string table;
    for (const auto& [key, own] : result.commands) {
        if (own.differences() == 0) continue;
        table += fmt::format(row, key.first, grouped(own.same), grouped(own.changed),
                             grouped(own.only[comparison::first]), grouped(own.only[comparison::second]),
                             grouped(own.unknown), command_title(key.first, key.second, dictionary));
    }
    if (table.empty()) return "";
    return fmt::format(row, "bus", "same", "changed", "only first", "only second", "unknown", "command") + table + "\n";
}

nlohmann::ordered_json json_of(const comparison::Verdicts& verdicts) {
    return {{"same", verdicts.same},
            {"changed", verdicts.changed},
            {"only_first", verdicts.only[comparison::first]},
            {"only_second", verdicts.only[comparison::second]},
            {"unknown", verdicts.unknown}};
}

}  // namespace

Diagnostics diagnose(const Comparison& outcome) {
    if (const auto why = why_none_compared(outcome))
        return {Diagnostic::failure("nothing-compared", "nothing could be compared: " + *why)};
    const comparison::Result& result = outcome.result;
    Warnings warn;
    warn.when(outcome.is_placed_by_order && result.verdicts.differences() > 0, "placed-by-order",
              "they share no message that is rare enough to show where they overlap, so they were taken to start "
              "together; if data words always differ, leave those out with --ignore-words");
    warn.when(
        result.buses[comparison::first] != result.buses[comparison::second], "buses-differ",
        "the first has buses {}, and the second {}; to compare one bus of a flight with a capture of it, add --bus",
        fmt::join(result.buses[comparison::first], ", "), fmt::join(result.buses[comparison::second], ", "));
    warn.count(outcome.only_overlap ? 0 : result.outside[comparison::first] + result.outside[comparison::second],
               "message", "beyond-the-ends",
               "{} counted as differences for lying before the other input's start or after its end; --overlap leaves "
               "such out");
    warn.count(result.with_other_errors, "message", "errors-differ",
               "{} with the same words had an error in only one input, such as a late response; list each input's with "
               "`rebus decode --errors-only`");
    warn.when(result.commands.size() == comparison::Result::most_commands, "commands-unlisted",
              "only the first {} commands have a count of their own", grouped(comparison::Result::most_commands));
    return warn.all();
}

std::string comparison_summary(const Comparison& outcome) {
    const comparison::Verdicts& verdicts = outcome.result.verdicts;
    Row counts("messages");
    counts.add(grouped(verdicts.same) + " the same")
        .add(grouped(verdicts.changed) + " changed")
        .add(grouped(verdicts.only[comparison::first]) + " only in the first")
        .add(grouped(verdicts.only[comparison::second]) + " only in the second");
    if (verdicts.unknown > 0) counts.add(grouped(verdicts.unknown) + " unknown (in a gap, or damaged in transit)");
    return input_row(outcome, comparison::first) + input_row(outcome, comparison::second) + clock_row(outcome.result) +
           counts.text() + verdict_line(outcome);
}

std::string comparison_text(const Comparison& outcome, std::uint64_t shown, const parameters::Dictionary& dictionary) {
    const std::uint64_t unshown = outcome.result.verdicts.differences() - shown;
    const std::string more =
        unshown > 0 ? fmt::format("... and {} more; --show N or -o FILE.csv lists them\n\n", grouped(unshown)) : "";
    return more + command_table(outcome.result, dictionary) + comparison_summary(outcome);
}

std::string comparison_json(const Comparison& outcome) {
    const comparison::Result& result = outcome.result;
    const auto& clocks = result.clocks;
    Json report = json_of(result.verdicts);
    report.update({{"offset_us", clocks ? Json(in_microseconds(clocks->offset)) : Json()},
                   {"worst_time_us", clocks ? Json(in_microseconds(clocks->worst_departure)) : Json()},
                   {"drift_ppm", clocks ? or_null(clocks->drift_ppm) : Json()},
                   {"worst_response_us", microseconds_or_null(result.worst_response)},
                   {"commands", Json::array()}});
    for (const std::size_t n : {comparison::first, comparison::second}) {
        report["inputs"].push_back({{"input", outcome.inputs[n].name},
                                    {"messages", outcome.inputs[n].messages},
                                    {"dating_left_out", outcome.inputs[n].dating_left_out},
                                    {"outside", result.outside[n]}});
    }
    for (const auto& [key, own] : result.commands) {
        Json& line =
            report["commands"].emplace_back(Json{{"bus", key.first}, {"command", fmt::format("{:04X}", key.second)}});
        line.update(json_of(own));
    }
    report["version"] = program_version();
    report["warnings"] = texts_of(outcome.diagnostics, Severity::Warning);
    report["failures"] = texts_of(outcome.diagnostics, Severity::Failure);
    return json_text(report);
}

}  // namespace rebus::report
