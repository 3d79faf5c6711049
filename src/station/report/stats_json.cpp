#include "station/report/stats_json.h"

#include <algorithm>
#include <cstdint>
#include <map>
#include <span>
#include <string_view>

#include <fmt/format.h>

#include "base/time.h"
#include "bus/analysis/command_statistics.h"
#include "bus/analysis/load_over_time.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "bus/mil1553/word.h"
#include "station/decode/link_status.h"
#include "station/report/json_value.h"
#include "station/report/stats_text.h"

namespace rebus::report {
namespace {

Json shares_of(analysis::LoadFractions shares) {
    const std::string_view flag = load_flag(shares);
    return {{"wire", shares.wire}, {"formula", shares.formula}, {"flag", flag.empty() ? Json() : Json(flag)}};
}

Json load_of(const analysis::LoadStatistics& load) {
    return {{"mean", shares_of(load.mean)}, {"peak", shares_of(load.peak)}};
}

Json over_time(const analysis::History& history, mil1553::BusNumber bus, const analysis::BusStatistics& statistics) {
    if (!history.loads.contains(bus)) return {};
    const analysis::LoadOverTime load = analysis::load_over_time(history, statistics, bus);
    Json all{{"step_s", in_seconds(load.step)}};
    for (const auto& [length, lost, mean, peak] : load.steps) {
        all["wire"].push_back(mean.wire);
        all["formula"].push_back(mean.formula);
        all["peak_wire"].push_back(peak.wire);
        all["peak_formula"].push_back(peak.formula);
        all["lost"].push_back(in_seconds(lost) / in_seconds(length));
    }
    return all;
}

Json errors_by_name(std::span<const std::uint64_t> counts) {
    Json errors = Json::object();
    for (std::size_t n = 0; n < counts.size(); ++n) {
        if (counts[n] > 0) errors[std::string(mil1553::error::names[n])] = counts[n];
    }
    return errors;
}

Json terminals_of(const analysis::PerBusStatistics& bus) {
    Json terminals = Json::array();
    for (const auto& [rt, load] : bus.terminals) {
        const auto errors = bus.terminal_errors.contains(rt) ? bus.terminal_errors.at(rt) : analysis::TerminalErrors{};
        terminals.push_back({{"rt", rt},
                             {"messages", load.messages},
                             {"load", load_of(load)},
                             {"with_errors", errors.messages},
                             {"errors", errors_by_name(errors.kinds)}});
    }
    return terminals;
}

Json command_of(const analysis::CommandStatistics& command) {
    const auto& [bus, first, second] = command.key;
    const analysis::DurationStatistics& responses = command.responses;
    Json bits = Json::array();
    for (const auto& [mask, name] : mil1553::status::flags) {
        if ((command.status_bits & mask) != 0) bits.push_back(name);
    }
    return {{"command", fmt::format("{:04X}", first)},
            {"transmit_command", second ? Json(fmt::format("{:04X}", *second)) : Json()},
            {"text", analysis::describe_command({first, command.latest.revision}, command.latest.command(1))},
            {"count", command.count},
            {"rate_hz", command.rate().value_or(0)},
            {"rate_intervals", command.intervals_for_rate().count()},
            {"jitter_us", command.intervals.count() > 1 ? Json(1e6 * command.intervals.deviation()) : Json()},
            {"response_us", responses.count() > 0 ? Json{{"least", in_microseconds(responses.least())},
                                                         {"mean", 1e6 * responses.mean()},
                                                         {"most", in_microseconds(responses.most())}}
                                                  : Json()},
            {"with_errors", command.with_errors},
            {"errors", errors_by_name(command.errors)},
            {"status_bits", bits},
            {"retries", {{"same_side", command.retries_on_same_side}, {"other_side", command.retries_on_other_side}}}};
}

Json link_of(const analysis::BusStatistics& statistics, const RunCounts& run) {
    const decode::LinkStatus& link = run.link;
    Json json{{"damaged_messages", statistics.damaged}};
    if (const auto& part = run.seek.part)
        json["read"] = {{"unit", part->unit}, {"start", part->start}, {"end", part->end}, {"size", part->size}};
    if (const auto& frames = link.frames)
        json.update({{"lock", decode::share_of(frames->framed_bits, frames->bits)},
                     {"sync_losses", frames->sync_losses},
                     {"slips", frames->slips}});
    if (const auto& words = link.decoder.chapter8)
        json.update({{"parity_errors", words->parity_errors}, {"overflows", words->overflow_words}});
    if (const auto& bytes = link.decoder.aerospatiale) json["parity_errors"] = bytes->parity_errors;
    if (const auto fill = link.decoder.fill_ratio()) json["fill_ratio"] = *fill;
    if (const auto& packets = link.packets)
        json.update({{"damaged_packets", packets->bad_checksums + packets->cut_short},
                     {"recording_gaps", link.recording_gaps()}});
    if (const auto& network = link.network)
        json.update(
            {{"lost_datagrams", std::max(network->lost, network->dropped)}, {"loss_known", network->loss_known}});
    if (const auto quality = link.decoder.link_quality(); quality && quality->known_bits > 0)
        json["bit_error_rate"] = quality->bit_error_rate().value_or(0);
    json.update({{"gap_count", statistics.gaps}, {"time_lost_s", in_seconds(statistics.time_lost)}});
    Json& gaps = json["gaps"] = Json::array();
    for (const mil1553::Gap& gap : run.delivery.traffic.gaps.gaps()) {
        gaps.push_back({{"start", gap.start_text()}, {"end", gap.end_text()}, {"cause", name(gap.cause)}});
        if (gap.bus) gaps.back()["bus"] = *gap.bus;
    }
    return json;
}

}  // namespace

std::string stats_json(const analysis::BusStatistics& statistics, const analysis::History& history,
                       const RunCounts& run) {
    std::map<mil1553::BusNumber, Json> commands;
    for (const analysis::CommandStatistics& command : statistics.commands) {
        Json& own = commands[command.key.bus].emplace_back(command_of(command));
        if (const std::string_view name = run.delivery.dictionary.name_of(command.latest); !name.empty())
            own["name"] = name;
    }
    Json buses = Json::array();
    for (const auto& [number, bus] : statistics.buses) {
        const analysis::Burst& burst = bus.longest_burst;
        buses.push_back({{"bus", number},
                         {"name", run.bus_names.contains(number) ? Json(run.bus_names.at(number)) : Json()},
                         {"messages", bus.load.messages},
                         {"with_bus_errors", bus.with_bus_errors},
                         {"damaged", bus.damaged},
                         {"time_lost_s", in_seconds(bus.time_lost)},
                         {"load", load_of(bus.load)},
                         {"longest_burst",
                          {{"start", format_time(burst.start)},
                           {"length_us", in_microseconds(burst.length)},
                           {"messages", burst.messages}}},
                         {"minor_frame_us", microseconds_or_null(bus.minor_frame)},
                         {"terminals", terminals_of(bus)},
                         {"commands", commands.contains(number) ? commands[number] : Json::array()},
                         {"load_over_time", over_time(history, number, statistics)}});
    }
    const Json all{{"input", run.input_name},
                   {"messages", statistics.messages},
                   {"span_s", in_seconds(statistics.span)},
                   {"window_s", in_seconds(statistics.window)},
                   {"least_chapter8_bit_rate", statistics.min_bit_rate},
                   {"unlisted_messages", statistics.unlisted},
                   {"link", link_of(statistics, run)},
                   {"buses", buses}};
    return json_text(all, 1);
}

}  // namespace rebus::report
