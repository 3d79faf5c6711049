#include "bus/unite/numbering.h"

#include <algorithm>
#include <functional>
#include <limits>
#include <tuple>

namespace rebus::unite {
namespace {

using mil1553::BusNumber;

std::map<BusNumber, BusNumbering::Commands> commands_by_bus(std::span<const Trace> traces) {
    std::map<BusNumber, BusNumbering::Commands> commands;
    for (const Trace& trace : traces) commands[trace.bus].set(BusNumbering::place_of(trace.print));
    return commands;
}

// For each of the part's buses, those that the stream saw at the same time. If they were the same, they would share
// messages.
std::map<BusNumber, mil1553::Buses> seen_together(const Part& part, std::span<const Trace> traces,
                                                  std::span<const Trace> stream) {
    constexpr std::size_t enough = 16;
    constexpr std::size_t most_looked_at = 64;
    std::map<BusNumber, mil1553::Buses> together;
    if (!part.clock.is_proved()) return together;
    std::map<std::pair<BusNumber, BusNumber>, std::size_t> meetings;
    for (const Trace& trace : traces) {
        const auto near = traces_between(stream, part.listed(trace.time) - 1ms, part.listed(trace.time) + 1ms);
        for (const Trace& other : near.first(std::min(near.size(), most_looked_at)))
            if (++meetings[{trace.bus, other.bus}] == enough) together[trace.bus].insert(other.bus);
    }
    return together;
}

// At most so many of each bus, evenly spread.
std::vector<Trace> thinned(std::span<const Trace> traces) {
    constexpr std::size_t most_per_bus = 128;
    std::map<BusNumber, std::size_t> counts;
    for (const Trace& trace : traces) ++counts[trace.bus];
    std::map<BusNumber, std::size_t> seen;
    std::vector<Trace> few;
    for (const Trace& trace : traces)
        if (seen[trace.bus]++ % (counts[trace.bus] / most_per_bus + 1) == 0) few.push_back(trace);
    return few;
}

}  // namespace

BusNumbering::BusNumbering(std::span<const InputSettings> inputs) : matches_(inputs.size()) {
    for (std::size_t input = 0; input < inputs.size(); ++input)
        for (const auto& [own, listed] : inputs[input].numbers)
            matches_[input][own] = {own, listed, BusMatch::Basis::Messages};
}

void BusNumbering::reserve(const mil1553::Buses& buses, std::span<const Trace> opening) {
    listed_ = commands_by_bus(opening);
    for (const BusNumber bus : buses) listed_.try_emplace(bus);
    for (const auto& [bus, commands] : listed_) reserved_.insert(bus);
}

void BusNumbering::number(Part& part, std::span<const Trace> traces, std::span<const Trace> stream) {
    Matches& matches = matches_[part.input];
    const std::map<BusNumber, Commands> own = commands_by_bus(traces);
    std::vector<Trace> sample;
    if (!stream.empty()) {
        const Ticks offset = part.clock.offset();
        sample = thinned(traces_between(traces, stream.front().time + offset, stream.back().time + offset));
        const bool estimated =
            std::ranges::any_of(sample, &Trace::estimated) || std::ranges::any_of(stream, &Trace::estimated);
        const Ticks start = part.listed(traces.empty() ? Ticks{} : traces.front().time);
        const Ticks tolerance =
            std::max({part.clock.doubt(false, start), part.clock.doubt(estimated, start), Ticks(500us)});
        for (const auto& [bus, listed] : match_buses(stream, sample, offset, tolerance)) {
            const bool is_taken = std::ranges::any_of(matches, [listed = listed](const auto& match) {
                return match.second.listed == listed && match.second.basis == BusMatch::Basis::Messages;
            });
            if (!is_taken && !is_proved(part.input, bus)) assign(part, {bus, listed, BusMatch::Basis::Messages});
        }
    }
    for (const auto& [bus, commands] : own)
        if (part.input == 0 && !matches.contains(bus) && reserved_.contains(bus) && is_free_for(0, bus))
            assign(part, {bus, bus, BusMatch::Basis::Alone});

    auto unlike = seen_together(part, sample, stream);
    match_by_commands(part, own, unlike);
    const bool numbers_agree =
        std::ranges::all_of(matches, [](const auto& match) { return match.second.own == match.second.listed; });
    for (const auto& [bus, commands] : own) {
        if (matches.contains(bus) || !is_free_for(part.input, bus)) continue;
        if (!listed_.contains(bus))
            assign(part, {bus, bus, BusMatch::Basis::Alone});
        else if (numbers_agree && !unlike[bus].contains(bus))
            assign(part, {bus, bus, BusMatch::Basis::Number});
    }
    for (const auto& [bus, commands] : own) {
        if (!matches.contains(bus)) assign(part, {bus, unused_number(bus), BusMatch::Basis::Alone});
        part.lanes[bus].listed = matches[bus].listed;
        listed_[matches[bus].listed] |= commands;
    }
}

void BusNumbering::match_by_commands(Part& part, const std::map<BusNumber, Commands>& own,
                                     const std::map<BusNumber, mil1553::Buses>& unlike) {
    constexpr double least_likeness = 0.5;
    constexpr std::size_t most_buses = 256;  // Far more than a vehicle has. The work goes by the square.
    if (own.size() > most_buses || listed_.size() > most_buses) return;
    std::vector<std::tuple<double, bool, BusNumber, BusNumber>> pairs;
    for (const auto& [bus, commands] : own) {
        const auto others = unlike.find(bus);
        for (const auto& [listed, theirs] : listed_) {
            const double likeness =
                static_cast<double>((commands & theirs).count()) / static_cast<double>((commands | theirs).count());
            if (likeness >= least_likeness && (others == unlike.end() || !others->second.contains(listed)))
                pairs.emplace_back(likeness, bus == listed, bus, listed);
        }
    }
    // Inputs that are numbered alike are the rule, so a like bus of the same number goes first. Then the likest, and
    // the lowest numbers.
    std::ranges::stable_sort(pairs, std::greater{},
                             [](const auto& pair) { return std::pair(std::get<1>(pair), std::get<0>(pair)); });
    const bool numbers_agree = std::ranges::all_of(own, [&](const auto& bus) { return listed_.contains(bus.first); });
    if (!numbers_agree)
        std::ranges::stable_sort(pairs, std::greater{}, [](const auto& pair) { return std::get<0>(pair); });
    for (const auto& [likeness, same_number, bus, listed] : pairs)
        if (!matches_[part.input].contains(bus) && is_free_for(part.input, listed))
            assign(part, {bus, listed, BusMatch::Basis::Commands});
}

void BusNumbering::assign(Part& part, BusMatch match) {
    // What was only a guess gives way.
    if (match.basis == BusMatch::Basis::Messages) {
        std::erase_if(matches_[part.input], [&](const auto& other) { return other.second.listed == match.listed; });
        for (auto& [own, lane] : part.lanes)
            if (lane.listed == match.listed) lane.listed.reset();
    }
    matches_[part.input][match.own] = match;
    listed_.try_emplace(match.listed);
}

bool BusNumbering::is_free_for(std::size_t input, BusNumber listed) const {
    return !listed_.contains(listed) ||
           std::ranges::none_of(matches_[input], [&](const auto& match) { return match.second.listed == listed; });
}

BusNumber BusNumbering::unused_number(BusNumber preferred) const {
    if (!listed_.contains(preferred)) return preferred;
    const BusNumber highest = listed_.rbegin()->first;
    if (highest < std::numeric_limits<BusNumber>::max()) return static_cast<BusNumber>(highest + 1);
    BusNumber number = 1;
    while (number < highest && listed_.contains(number)) ++number;
    return number;
}

bool BusNumbering::is_proved(std::size_t input, BusNumber own) const {
    const auto match = matches_[input].find(own);
    return match != matches_[input].end() && match->second.basis == BusMatch::Basis::Messages;
}

std::vector<BusMatch> BusNumbering::matches_of(std::size_t input) const {
    std::vector<BusMatch> all;
    for (auto [own, match] : matches_[input]) {
        if (input == 0 && match.own == match.listed) match.basis = BusMatch::Basis::Alone;
        // The input that numbered a bus first learns here that a later one had it too.
        for (std::size_t other = 0; input != 0 && other < matches_.size(); ++other)
            for (const auto& [their_own, theirs] : matches_[other])
                if (other != input && theirs.listed == match.listed && theirs.basis == BusMatch::Basis::Messages)
                    match.basis = BusMatch::Basis::Messages;
        all.push_back(match);
    }
    return all;
}

}  // namespace rebus::unite
