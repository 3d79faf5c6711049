#include "station/report/stats_text.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include <fmt/format.h>

#include "base/text.h"
#include "base/time.h"
#include "bus/analysis/command_statistics.h"
#include "bus/analysis/loading.h"
#include "bus/listing/line.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "bus/mil1553/word.h"
#include "station/decode/link_status.h"
#include "station/seek/counts.h"

namespace rebus::report {
namespace {

std::string load_line(std::string_view label, const analysis::LoadStatistics& load) {
    std::vector<std::string> flags;
    if (!load_flag(load.peak).empty()) flags.push_back(fmt::format("peak {}", load_flag(load.peak)));
    if (!load_flag(load.mean).empty()) flags.push_back(fmt::format("mean {}", load_flag(load.mean)));
    return fmt::format("  {:<10}{:>12}{:>10.1f}%{:>6.1f}%{:>13.1f}%{:>6.1f}%{}{}\n", label, grouped(load.messages),
                       100 * load.mean.wire, 100 * load.peak.wire, 100 * load.mean.formula, 100 * load.peak.formula,
                       flags.empty() ? "" : "  ! ", fmt::join(flags, ", "));
}

std::string terminal_error_lines(const analysis::PerBusStatistics& bus) {
    std::string text = bus.terminal_errors.empty() ? "" : "\n  errors        messages\n";
    for (const auto& [rt, errors] : bus.terminal_errors)
        text += fmt::format("  RT {:<7}{:>12}  {}\n", rt, grouped(errors.messages),
                            fmt::join(error_items(errors.kinds), ", "));
    return text;
}

std::string command_line(const analysis::CommandStatistics& command, std::string_view name) {
    CommandTexts texts = command_texts(command);
    if (!name.empty()) texts.remarks = fmt::format("[{}]  {}", printable(name), texts.remarks);
    const std::string line =
        fmt::format("  {:<22}{:>10}{:>9}{:>11}{:>18}{:>12}  {}", texts.name, grouped(command.count), texts.rate,
                    texts.jitter, texts.response, texts.retries, texts.remarks);
    return line.substr(0, line.find_last_not_of(' ') + 1) + "\n";
}

std::string bus_lines(mil1553::BusNumber number, const analysis::PerBusStatistics& bus,
                      const analysis::BusStatistics& statistics, const RunCounts& run) {
    const auto name = run.bus_names.find(number);
    std::string text = fmt::format("\nBus {}{}: {} with bus errors\n", number,
                                   name != run.bus_names.end() ? " (" + printable(name->second) + ")" : "",
                                   counted(bus.with_bus_errors, "message"));
    text += fmt::format("  longest burst {} in {:.0f} us, from {}\n", counted(bus.longest_burst.messages, "message"),
                        1e6 * in_seconds(bus.longest_burst.length), format_time(bus.longest_burst.start));
    text += bus.minor_frame ? fmt::format("  minor frame {:.3f} ms\n", 1e3 * in_seconds(*bus.minor_frame))
                            : "  no steady minor frame\n";
    if (bus.time_lost > Ticks{})
        text += fmt::format("  {} in gaps, left out of the mean loads\n", mil1553::length_text(bus.time_lost));
    text += "\n  load          messages  wire mean   peak  formula mean   peak\n" + load_line("whole bus", bus.load);
    for (const auto& [rt, load] : bus.terminals) text += load_line(fmt::format("RT {}", rt), load);
    text += terminal_error_lines(bus);
    const auto commands = std::ranges::equal_range(
        statistics.commands, number, {}, [](const analysis::CommandStatistics& command) { return command.key.bus; });
    if (!commands.empty()) {
        text +=
            "\n                                     rate     jitter       response us     retries\n"
            "  command                    count     Hz         us    least/mean/most  same/other  errors and status "
            "bits\n";
    }
    for (const analysis::CommandStatistics& command : commands)
        text += command_line(command, run.delivery.dictionary.name_of(command.latest));
    return text;
}

}  // namespace

std::vector<std::string> link_items(const analysis::BusStatistics& statistics, const decode::LinkStatus& link) {
    std::vector<std::string> items;
    if (const auto& network = link.network) {
        const std::uint64_t lost = std::max(network->lost, network->dropped);
        if (network->loss_known) {
            items.push_back(counted(lost, "lost datagram"));
        } else {
            items.push_back(lost > 0 ? "at least " + counted(lost, "lost datagram") : "datagram loss unknown");
        }
    }
    if (const auto& frames = link.frames) {
        items.push_back(fmt::format("{:.1f}% in frame lock",
                                    std::floor(1000 * decode::share_of(frames->framed_bits, frames->bits)) / 10));
        items.push_back(counted(frames->sync_losses, "sync loss"));
        items.push_back(counted(frames->slips, "slip"));
    }
    if (const auto& words = link.decoder.chapter8) {
        items.push_back(counted(words->parity_errors, "parity error"));
        items.push_back(counted(words->overflow_words, "overflow"));
    }
    if (const auto& bytes = link.decoder.aerospatiale) items.push_back(counted(bytes->parity_errors, "parity error"));
    if (const auto quality = link.decoder.link_quality(); quality && quality->wrong_bits > 0)
        items.push_back(fmt::format("bit error rate {:.1e}", quality->bit_error_rate().value_or(0)));
    if (const auto fill = link.decoder.fill_ratio()) items.push_back(fmt::format("{:.1f}% fill", 100 * *fill));
    if (const auto& packets = link.packets) {
        items.push_back(counted(packets->bad_checksums + packets->cut_short, "damaged packet"));
        items.push_back(counted(link.recording_gaps(), "recording gap"));
    }
    items.push_back(counted(statistics.damaged, "damaged message"));
    items.push_back(counted(statistics.gaps, "gap"));
    if (statistics.gaps > 0) items.back() += fmt::format(" ({} lost)", mil1553::length_text(statistics.time_lost));
    return items;
}

std::vector<std::string> error_items(std::span<const std::uint64_t> counts) {
    std::vector<std::string> items;
    for (std::size_t n = 0; n < counts.size(); ++n) {
        if (counts[n] > 0) items.push_back(fmt::format("{} {}", grouped(counts[n]), mil1553::error::names[n]));
    }
    return items;
}

CommandTexts command_texts(const analysis::CommandStatistics& command) {
    std::array<char, 32> room{};
    listing::Line name(room.data());
    name.commands(command.latest, " ");
    const analysis::DurationStatistics& responses = command.responses;
    std::vector<std::string> remarks = error_items(command.errors);
    for (const auto& [mask, flag] : mil1553::status::flags) {
        if ((command.status_bits & mask) != 0) remarks.emplace_back(flag);
    }
    const auto rate = command.rate();
    return {.name = std::string(room.data(), name.size()),
            .rate = rate ? fmt::format("{:.2f}", *rate) : "-",
            .jitter = command.intervals.count() > 1 ? fmt::format("{:.1f}", 1e6 * command.intervals.deviation()) : "-",
            .response = responses.count() > 0 ? fmt::format("{:.1f}/{:.1f}/{:.1f}", 1e6 * in_seconds(responses.least()),
                                                            1e6 * responses.mean(), 1e6 * in_seconds(responses.most()))
                                              : "-",
            .retries = fmt::format("{}/{}", command.retries_on_same_side, command.retries_on_other_side),
            .remarks = fmt::format("{}", fmt::join(remarks, ", "))};
}

std::string_view load_flag(analysis::LoadFractions shares) {
    const double most = std::max(shares.wire, shares.formula);
    if (most > analysis::service_limit) return "over 60%";
    return most > analysis::design_limit ? "over 40%" : "";
}

std::string stats_text(const analysis::BusStatistics& statistics, const RunCounts& run) {
    std::string text = fmt::format("{}: {} in {:.3f} s\n", printable(run.input_name, 4096),
                                   counted(statistics.messages, "message"), in_seconds(statistics.span));
    if (run.seek.part) text += fmt::format("Read: {}; the link's figures are of that part\n", describe(*run.seek.part));
    text += fmt::format("Link: {}\n", fmt::join(link_items(statistics, run.link), ", "));
    text += fmt::format("Least Chapter 8 bit rate for this traffic: {} bit/s\n",
                        grouped(static_cast<std::uint64_t>(statistics.min_bit_rate)));
    text += fmt::format("Peaks are over {:g} ms. The limit is 40% at design, and 60% in service.\n",
                        1e3 * in_seconds(statistics.window));
    if (statistics.unlisted > 0) {
        text += fmt::format(
            "Not listed below: {}, past the limit of {} command words or {} buses; choose fewer with --bus.\n",
            counted(statistics.unlisted, "message"), grouped(analysis::StatisticsCollector::most_commands),
            grouped(analysis::StatisticsCollector::most_buses));
    }
    for (const auto& [number, bus] : statistics.buses) text += bus_lines(number, bus, statistics, run);
    return text;
}

}  // namespace rebus::report
