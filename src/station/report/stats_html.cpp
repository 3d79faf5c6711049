#include "station/report/stats_html.h"

#include <algorithm>
#include <cstdint>
#include <map>
#include <optional>
#include <string_view>
#include <vector>

#include <fmt/format.h>

#include "base/diagnostic.h"
#include "base/text.h"
#include "base/time.h"
#include "bus/events/event.h"
#include "bus/mil1553/gap.h"
#include "bus/traffic/time_range.h"
#include "bus/traffic/traffic_counter.h"
#include "station/report/html.h"
#include "station/report/stats_charts.h"
#include "station/report/stats_html_buses.h"
#include "station/report/stats_html_style.h"
#include "station/report/stats_text.h"

namespace rebus::report {
namespace {

constexpr std::size_t most_warnings_shown = 40;
constexpr std::size_t most_settings_shown = 100;

std::string bound_text(const traffic::Bound& bound) {
    using Kind = traffic::Bound::Kind;
    if (bound.kind == Kind::Elapsed)
        return fmt::format("{} s after the input's first message", in_seconds(bound.value));
    return format_time(bound.value).substr(bound.kind == Kind::TimeOfDay ? std::string_view("DDD:").size() : 0);
}

std::string exclusion_text(const traffic::Exclusion& exclusion) {
    std::string text = "not";
    if (exclusion.rt) text += fmt::format(" RT {}", *exclusion.rt);
    if (exclusion.subaddress) text += fmt::format(" subaddress {}", *exclusion.subaddress);
    if (exclusion.mode_code) text += fmt::format(" mode code {}", *exclusion.mode_code);
    return text;
}

std::vector<std::string> selection_items(const traffic::Selection& selection) {
    std::vector<std::string> items;
    if (!selection.buses.empty()) items.push_back(fmt::format("bus {}", fmt::join(selection.buses, ", ")));
    if (!selection.terminals.empty()) items.push_back(fmt::format("RT {}", fmt::join(selection.terminals, ", ")));
    if (!selection.subaddresses.empty())
        items.push_back(fmt::format("subaddress {}", fmt::join(selection.subaddresses, ", ")));
    if (selection.errors_only) items.emplace_back("messages with an error");
    if (selection.from) items.push_back("from " + bound_text(*selection.from));
    if (selection.to) items.push_back("up to " + bound_text(*selection.to));
    for (const traffic::Exclusion& exclusion : selection.exclusions) items.push_back(exclusion_text(exclusion));
    if (selection.where) items.push_back("messages where " + *selection.where);
    if (selection.around) items.push_back(fmt::format("and those within {:g} s of one", in_seconds(*selection.around)));
    return items;
}

std::string heading_html(const PageContent& content) {
    const traffic::TrafficCounts& traffic = content.result.counts.delivery.traffic;
    std::string html =
        element("h1", "MIL-STD-1553 bus report") + element("p", content.result.counts.input_name, "lead");
    if (traffic.messages > 0) {
        const std::string segments = traffic.segments > 1 ? fmt::format(", in {} between steps of the clock",
                                                                        counted(traffic.segments, "segment"))
                                                          : "";
        html += element("p",
                        fmt::format("{} to {} (day of the year and time){}", format_time(traffic.first_time),
                                    format_time(traffic.last_time), segments),
                        "note");
    }
    if (const auto items = selection_items(content.selection); !items.empty())
        html += element("p", fmt::format("This report covers only a selection: {}.", fmt::join(items, "; ")), "high");
    if (content.result.was_interrupted)
        html += element("p", "The run was stopped early, so this report covers only a part of the input.", "bad");
    if (has_failure(content.result.diagnostics))
        html += element("p", "The run failed, so this report may be incomplete. The cause is given below.", "bad");
    return html;
}

std::string key_figures_html(const PageContent& content) {
    const analysis::BusStatistics& statistics = content.statistics;
    const auto figure = [](const std::string& value, std::string_view label, std::string_view style = "") {
        return "<div>" + element("b", value, style) + element("span", label) + "</div>";
    };
    const auto style_if = [](std::uint64_t count, std::string_view style) { return count > 0 ? style : ""; };
    const std::string lost = statistics.gaps > 0 ? mil1553::length_text(statistics.time_lost) : "0 s";
    return R"(<div class="figures">)" + figure(mil1553::length_text(statistics.span), "of traffic") +
           figure(grouped(statistics.messages),
                  fmt::format("{} on {}", statistics.messages == 1 ? "message" : "messages",
                              counted(statistics.buses.size(), "bus"))) +
           figure(grouped(statistics.with_bus_errors), "with bus errors", style_if(statistics.with_bus_errors, "bad")) +
           figure(grouped(statistics.damaged), "damaged on the link", style_if(statistics.damaged, "high")) +
           figure(lost, "lost in " + counted(statistics.gaps, "gap"), style_if(statistics.gaps, "high")) +
           figure(grouped(content.events.count()), content.events.count() == 1 ? "event" : "events") + "</div>\n";
}

std::string link_html(const PageContent& content) {
    std::string html =
        element("h2", "Link quality and warnings") +
        element("p", fmt::format("{}.", fmt::join(link_items(content.statistics, content.result.counts.link), ", ")));
    Diagnostics all = content.result.diagnostics;
    if (all.empty()) return html + element("p", "There were no warnings.");
    std::ranges::stable_partition(all, &Diagnostic::is_failure);
    html += "<ul>";
    for (const Diagnostic& one : std::span(all).first(std::min(all.size(), most_warnings_shown)))
        html += one.is_failure() ? element("li", "Failure: " + one.text, "bad") : element("li", "Warning: " + one.text);
    html += "</ul>\n";
    if (all.size() > most_warnings_shown)
        html += element("p",
                        fmt::format("Left out: {}. --report gives them all.",
                                    counted(all.size() - most_warnings_shown, "more warning")),
                        "note");
    return html;
}

std::string events_html(const EventDigest& digest) {
    if (digest.count() == 0) return element("h2", "Events") + element("p", "There were no events.");
    std::vector<std::string> counts;
    for (std::size_t n = 0; n < events::event_names.size(); ++n) {
        const std::uint64_t count = digest.count(static_cast<events::EventKind>(n));
        if (count > 0) counts.push_back(fmt::format("{} {}", events::event_names[n], grouped(count)));
    }
    const std::vector<EventDigest::Listed> listed = digest.listed();
    std::string html = element("h2", "Events") + element("p", fmt::format("By kind: {}.", fmt::join(counts, ", ")));
    if (listed.size() < digest.count())
        html += element("p",
                        fmt::format("Left out: {}. The table has the longest gaps and, of each other kind, the events "
                                    "with the most messages. The command \"rebus events\" lists them all.",
                                    counted(digest.count() - listed.size(), "event")),
                        "note");
    HtmlTable table("", {{"Time", "whole"},
                         {"Elapsed, s", "n"},
                         {"Length", "n"},
                         {"Event", "whole"},
                         {"Bus", "n"},
                         {"RT", "n"},
                         {"What happened"}});
    for (const auto& [event, elapsed] : listed) {
        const bool has_length = event.end.segment == event.start.segment && event.end > event.start;
        table.add({{format_time(time_of_year(event.start.time, event.year_days))},
                   {fmt::format("{:.3f}", in_seconds(elapsed))},
                   {has_length ? mil1553::length_text(event.end.time - event.start.time) : ""},
                   {std::string(name(event.kind))},
                   {event.bus ? std::to_string(*event.bus) : ""},
                   {event.rt ? std::to_string(*event.rt) : ""},
                   {event.text}});
    }
    return html + table.html();
}

std::string unwatched_html(std::uint64_t messages) {
    if (messages == 0) return "";
    return element("p",
                   fmt::format("Events may be missing from {}, of more buses or commands than can be watched.",
                               counted(messages, "message")),
                   "note");
}

std::string origin_text(profile::Origin origin) {
    switch (origin) {
        case profile::Origin::User: return "given";
        case profile::Origin::Tmats: return "TMATS";
        case profile::Origin::Found: return "found in the stream";
        case profile::Origin::Assumed: return "assumed";
    }
    return "";
}

std::string settings_html(const PageContent& content) {
    constexpr std::size_t longest_text = 200;
    std::map<std::string_view, const profile::Value*> latest;
    for (const profile::Value& value : content.settings) latest[value.key()] = &value;
    std::vector<const profile::Value*> values;
    values.reserve(latest.size());
    for (const auto& [key, value] : latest) values.push_back(value);
    // Long lists of names must not crowd out the format.
    std::ranges::stable_partition(values,
                                  [](const profile::Value* value) { return !value->key().starts_with("names."); });
    values.resize(std::min(values.size(), most_settings_shown));

    HtmlTable table("", {{"Setting", "whole"}, {"Value"}, {"Origin", "whole"}, {"Place or reason"}});
    for (const profile::Value* value : values)
        table.add({{printable(value->key())},
                   {printable(value->text(), longest_text)},
                   {origin_text(value->origin()), value->origin() == profile::Origin::Assumed ? "high" : ""},
                   {printable(value->where(), longest_text)}});
    std::string html =
        element("h2", "Input and settings") +
        element("p", fmt::format("The input is {}. {} setting has its default.", content.result.counts.input_name,
                                 values.empty() ? "Every" : "Every other")) +
        table.html();
    if (values.size() < latest.size())
        html += element("p",
                        fmt::format("Left out: {} that do not have their defaults.",
                                    counted(latest.size() - values.size(), "more setting")),
                        "note");
    return html;
}

constexpr std::string_view terms_html =
    "<footer><h2>Terms</h2>\n"
    "<p>A <b>gap</b> is a time in which traffic may have been missed. Mean loads, rates and jitter leave the gaps out. "
    "A message that was <b>damaged on the link</b> between the vehicle and this report counts under no bus error, "
    "terminal or command, "
    "since any of it may be wrong. A <b>bus error</b> happened on the vehicle's own bus.</p>\n"
    "<p><b>Wire</b> load is the time from each message's first bit to its last. <b>Formula</b> load is what a designer "
    "allows for its command, however the terminal answered. An RT-to-RT message counts for both terminals.</p>\n"
    "<p>A command's <b>rate</b> is one over the mean of the intervals between its first attempts, and its "
    "<b>jitter</b> is their "
    "standard deviation; a dash means that there were too few. A <b>retry</b> is the same command within 1 ms of a "
    "failed one, "
    "on the same side or the other. RT 5/1 is terminal 5, subaddress 1. <b>Elapsed</b> time runs from this report's "
    "first message, "
    "and steps of the clock add nothing to it.</p>\n"
    "<p>Written by rebus stats.</p></footer>\n";

}  // namespace

std::string stats_html(const PageContent& content) {
    const TimeAxis axis{content.statistics.span, content.events.clock_at_start()};
    std::string html = fmt::format(R"(<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
{}
<style>{}</style></head><body>
)",
                                   element("title", "Bus report: " + content.result.counts.input_name), page_style);
    html += heading_html(content) + key_figures_html(content) + link_html(content);
    if (content.statistics.messages > 0)
        html += R"(<div class="together">)" + element("h2", "Time line") +
                time_line_chart(axis, content.history, content.events) + "</div>\n";
    html += bus_overview_html(content) + errors_html(content) + events_html(content.events) +
            unwatched_html(content.unwatched) + bus_sections_html(content, axis) + settings_html(content);
    return html.append(terms_html).append("</body></html>\n");
}

}  // namespace rebus::report
