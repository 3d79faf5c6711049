#include "station/report/stats_html_buses.h"

#include <algorithm>
#include <cstdint>
#include <functional>
#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "base/text.h"
#include "bus/analysis/command_statistics.h"
#include "bus/analysis/loading.h"
#include "bus/mil1553/gap.h"
#include "bus/parameters/dictionary.h"
#include "station/report/html.h"
#include "station/report/stats_text.h"

namespace rebus::report {
namespace {

using mil1553::BusNumber;

constexpr std::size_t most_bus_rows = 64;
constexpr std::size_t most_bus_sections = 16;
constexpr std::size_t most_error_rows = 100;
constexpr std::size_t most_command_rows = 1000;  // Of all buses together.
constexpr std::size_t most_command_rows_of_a_bus = 200;

// Keeps those of the greatest weight, in the order that they had. Returns how many it left out.
template <class Item, class Weight>
std::size_t keep_greatest(std::vector<Item>& items, std::size_t most, Weight weight) {
    if (items.size() <= most) return 0;
    std::vector<std::size_t> places(items.size());
    for (std::size_t n = 0; n < places.size(); ++n) places[n] = n;
    std::ranges::stable_sort(places, std::greater{}, [&](std::size_t n) { return weight(items[n]); });
    places.resize(most);
    std::ranges::sort(places);
    std::vector<Item> kept;
    kept.reserve(most);
    for (const std::size_t n : places) kept.push_back(items[n]);
    return std::exchange(items, std::move(kept)).size() - most;
}

std::string left_out_note(std::size_t count, std::string_view noun, std::string_view which) {
    if (count == 0) return "";
    return element("p",
                   fmt::format("Left out: {} {}. The figures as text or JSON have them.", counted(count, noun), which),
                   "note");
}

// Those with errors come first, and then the busiest.
std::vector<BusNumber> buses_to_show(const analysis::BusStatistics& statistics, std::size_t most) {
    std::vector<BusNumber> numbers;
    numbers.reserve(statistics.buses.size());
    for (const auto& [number, bus] : statistics.buses) numbers.push_back(number);
    keep_greatest(numbers, most, [&](BusNumber number) {
        return std::pair(statistics.buses.at(number).with_bus_errors, statistics.buses.at(number).load.messages);
    });
    return numbers;
}

std::string given_name(const PageContent& content, BusNumber bus) {
    const mil1553::BusNames& names = content.result.counts.bus_names;
    return names.contains(bus) ? printable(names.at(bus)) : "";
}

// A few messages back to back would seem to fill the bus.
bool is_long_enough_for_loads(const analysis::BusStatistics& statistics) {
    return statistics.span >= statistics.window;
}

HtmlTable::Cell load_cell(const analysis::BusStatistics& statistics, double load) {
    if (!is_long_enough_for_loads(statistics)) return {"-"};
    const std::string text = fmt::format("{:.1f}%", 100 * load);
    if (load > analysis::service_limit) return {text, "bad"};
    return {text, load > analysis::design_limit ? "high" : ""};
}

HtmlTable::Cell error_count_cell(std::uint64_t count) { return {grouped(count), count > 0 ? "bad" : ""}; }

std::string terminal_name(unsigned rt) {
    constexpr unsigned broadcast_address = 31;
    return rt == broadcast_address ? "RT 31 (broadcast)" : fmt::format("RT {}", rt);
}

std::string terminal_table(const analysis::BusStatistics& statistics, const analysis::PerBusStatistics& bus) {
    HtmlTable table("Terminals", {{"Terminal", "whole"},
                                  {"Messages", "n"},
                                  {"With errors", "n"},
                                  {"Wire mean", "n"},
                                  {"Wire peak", "n"},
                                  {"Formula mean", "n"},
                                  {"Formula peak", "n"}});
    for (const auto& [rt, load] : bus.terminals) {
        const auto errors = bus.terminal_errors.find(rt);
        table.add({{terminal_name(rt)},
                   {grouped(load.messages)},
                   error_count_cell(errors != bus.terminal_errors.end() ? errors->second.messages : 0),
                   load_cell(statistics, load.mean.wire),
                   load_cell(statistics, load.peak.wire),
                   load_cell(statistics, load.mean.formula),
                   load_cell(statistics, load.peak.formula)});
    }
    return table.html();
}

std::string transfer_text(const analysis::CommandStatistics& command, const parameters::Dictionary& dictionary) {
    const std::string transfer =
        analysis::describe_command({command.key.first, command.latest.revision}, command.latest.command(1));
    const std::string_view name = dictionary.name_of(command.latest);
    return name.empty() ? transfer : fmt::format("{}: {}", printable(name), transfer);
}

std::string command_table(const PageContent& content, BusNumber bus, std::size_t most) {
    const analysis::BusStatistics& statistics = content.statistics;
    using Command = analysis::CommandStatistics;
    std::vector<const Command*> commands;
    for (const Command& command :
         std::ranges::equal_range(statistics.commands, bus, {}, [](const Command& one) { return one.key.bus; }))
        commands.push_back(&command);
    const std::size_t left_out = keep_greatest(commands, most, [](const Command* one) {
        return std::tuple(one->with_errors, one->status_bits != 0, one->count);
    });

    HtmlTable table("Commands", {{"Word", "whole"},
                                 {"Transfer"},
                                 {"Count", "n"},
                                 {"Rate, Hz", "n"},
                                 {"Jitter, µs", "n"},
                                 {"Response, µs least/mean/most", "n"},
                                 {"Retries same/other", "n"},
                                 {"Errors and status bits"}});
    for (const Command* command : commands) {
        const auto& [number, first, second] = command->key;
        const CommandTexts texts = command_texts(*command);
        table.add({{second ? fmt::format("{:04X} {:04X}", first, *second) : fmt::format("{:04X}", first)},
                   {transfer_text(*command, content.result.counts.delivery.dictionary)},
                   {grouped(command->count)},
                   {texts.rate},
                   {texts.jitter},
                   {texts.response},
                   {texts.retries},
                   {texts.remarks, command->with_errors > 0 ? "bad" : ""}});
    }
    return table.html() + left_out_note(left_out, "command", "with fewer errors or messages than these");
}

std::string bus_facts(const analysis::PerBusStatistics& bus) {
    const analysis::Burst& burst = bus.longest_burst;
    const std::string minor_frame =
        bus.minor_frame ? fmt::format("The minor frame is {:.3f} ms.", 1e3 * in_seconds(*bus.minor_frame))
                        : "There is no steady minor frame.";
    return element(
        "p", fmt::format("{}, {} with bus errors. {} The longest burst has {} in {:.0f} µs, from {}.",
                         counted(bus.load.messages, "message"), grouped(bus.with_bus_errors), minor_frame,
                         counted(burst.messages, "message"), in_microseconds(burst.length), format_time(burst.start)));
}

std::string load_figure(const PageContent& content, const TimeAxis& axis, BusNumber bus) {
    if (!is_long_enough_for_loads(content.statistics)) return "";
    if (content.history.loads.contains(bus)) return load_chart(axis, content.history, content.statistics, bus);
    return element("p",
                   fmt::format("Load against time is kept for the first {} buses; --bus {} gives this one's.",
                               analysis::History::most_buses, bus),
                   "note");
}

}  // namespace

std::string bus_overview_html(const PageContent& content) {
    const analysis::BusStatistics& statistics = content.statistics;
    if (statistics.buses.empty()) return "";
    HtmlTable table("", {{"Bus", "whole"},
                         {"Name"},
                         {"Messages", "n"},
                         {"With bus errors", "n"},
                         {"Damaged on the link", "n"},
                         {"Time in gaps", "n"},
                         {"Wire mean", "n"},
                         {"Wire peak", "n"},
                         {"Formula mean", "n"},
                         {"Formula peak", "n"}});
    const std::vector<BusNumber> shown = buses_to_show(statistics, most_bus_rows);
    for (const BusNumber number : shown) {
        const analysis::PerBusStatistics& bus = statistics.buses.at(number);
        table.add({{std::to_string(number)},
                   {given_name(content, number)},
                   {grouped(bus.load.messages)},
                   error_count_cell(bus.with_bus_errors),
                   {grouped(bus.damaged)},
                   {bus.time_lost > Ticks{} ? mil1553::length_text(bus.time_lost) : "0"},
                   load_cell(statistics, bus.load.mean.wire),
                   load_cell(statistics, bus.load.peak.wire),
                   load_cell(statistics, bus.load.mean.formula),
                   load_cell(statistics, bus.load.peak.formula)});
    }
    const std::string window = mil1553::length_text(statistics.window);
    const std::string note =
        is_long_enough_for_loads(statistics)
            ? fmt::format(
                  "Mean loads leave the gaps out. Peaks are over {}. Loads over 40% (the limit at design) and 60% (the "
                  "limit in service) are in bold.",
                  window)
            : fmt::format(
                  "No load is given, since the traffic is shorter than one window of {}; --window sets a shorter one.",
                  window);
    std::string html =
        element("h2", "Buses") + table.html() + element("p", note, "note") +
        left_out_note(statistics.buses.size() - shown.size(), "bus", "with fewer errors or messages than these");
    if (statistics.unlisted > 0)
        html += element(
            "p",
            fmt::format("In no table: {}, past the limit of {} command words or {} buses; choose fewer with --bus.",
                        counted(statistics.unlisted, "message"), grouped(analysis::StatisticsCollector::most_commands),
                        grouped(analysis::StatisticsCollector::most_buses)),
            "note");
    return html;
}

std::string errors_html(const PageContent& content) {
    struct ErrorRow {
        BusNumber bus;
        unsigned rt;
        const analysis::TerminalErrors* errors;
    };
    std::vector<ErrorRow> rows;
    for (const auto& [number, bus] : content.statistics.buses) {
        for (const auto& [rt, errors] : bus.terminal_errors) rows.push_back({number, rt, &errors});
    }
    const std::size_t left_out =
        keep_greatest(rows, most_error_rows, [](const ErrorRow& row) { return row.errors->messages; });
    HtmlTable table("", {{"Bus", "whole"},
                         {"Terminal", "whole"},
                         {"Messages", "n"},
                         {"With errors", "n"},
                         {"Share", "n"},
                         {"Errors", "rest"}});
    for (const auto& [bus, rt, errors] : rows) {
        const std::uint64_t messages = content.statistics.buses.at(bus).terminals.at(rt).messages;
        const double percent = 100 * static_cast<double>(errors->messages) / static_cast<double>(messages);
        table.add({{std::to_string(bus)},
                   {terminal_name(rt)},
                   {grouped(messages)},
                   error_count_cell(errors->messages),
                   {percent < 0.1 ? "<0.1%" : fmt::format("{:.1f}%", percent)},
                   {fmt::format("{}", fmt::join(error_items(errors->kinds), ", "))}});
    }
    const std::uint64_t all = content.statistics.with_bus_errors;
    const std::string text = all == 0 ? "No message has a bus error."
                                      : fmt::format(
                                            "Bus errors were seen in {}. A time-out counts for the terminal that was "
                                            "silent, and any other error for each terminal that the message addresses.",
                                            counted(all, "message"));
    return element("h2", "Errors") + element("p", text) + table.html() +
           left_out_note(left_out, "terminal", "with fewer errors than these");
}

std::string bus_sections_html(const PageContent& content, const TimeAxis& axis) {
    const analysis::BusStatistics& statistics = content.statistics;
    const std::vector<BusNumber> shown = buses_to_show(statistics, most_bus_sections);
    std::string html;
    for (const BusNumber number : shown) {
        const analysis::PerBusStatistics& bus = statistics.buses.at(number);
        const std::string name = given_name(content, number);
        html += R"(<div class="together">)" +
                element("h2", fmt::format("Bus {}{}{}", number, name.empty() ? "" : ": ", name)) + bus_facts(bus) +
                load_figure(content, axis, number) + "</div>\n" + terminal_table(statistics, bus) +
                command_table(content, number, std::min(most_command_rows / shown.size(), most_command_rows_of_a_bus));
    }
    if (shown.size() == statistics.buses.size()) return html;
    return html + element("h2", "Other buses") +
           element("p",
                   fmt::format("Left out: the charts, terminals and commands of {} with fewer errors or messages than "
                               "those above. --bus chooses which are shown.",
                               counted(statistics.buses.size() - shown.size(), "bus")),
                   "note");
}

}  // namespace rebus::report
