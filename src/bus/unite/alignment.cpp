#include "bus/unite/alignment.h"

#include <algorithm>
#include <functional>
#include <tuple>
#include <utility>

namespace rebus::unite {
namespace {

using mil1553::BusNumber;
using std::chrono::abs;
using Traces = std::span<const Trace>;

// Time tags are tried first, with room for two clocks' drift, and then times that are estimated or coarse.
constexpr Ticks tag_tolerance = 500us;
constexpr Ticks estimate_tolerance = 20ms;
constexpr std::size_t sample_size = 512;
constexpr std::size_t most_neighbours = 2048;  // More than a real bus puts within the tolerance.
constexpr std::size_t most_candidates = 12;    // Of each kind.
constexpr std::size_t least_evidence = 4;      // Messages.
constexpr std::size_t least_for_nothing_in_common = 32;
// Of the messages that two inputs of one flight both have, far fewer than one in so many differ.
constexpr std::size_t agreeing_per_differing = 10;
// Two buses are one if they share one message in so many. Noisy inputs share few.
constexpr std::size_t messages_per_shared = 10;

Traces neighbours(Traces stream, Ticks time, Ticks tolerance) {
    const Traces near = traces_between(stream, time - tolerance, time + tolerance);
    return near.first(std::min(near.size(), most_neighbours));
}

// How the newcomer's messages compare with the stream's at one offset.
struct Fit {
    Ticks offset{};
    std::size_t tested = 0;
    std::size_t agreeing = 0;
    std::size_t differing = 0;
    InputSet company = 0;
    InputSet opponents = 0;
    std::map<BusNumber, BusNumber> buses;
    std::array<std::vector<Ticks>, 2> offsets;  // Of the pairs that agree: tagged, and not.

    [[nodiscard]] bool holds() const {
        constexpr std::size_t by_chance = 2;
        return agreeing > 2 * differing && differing <= by_chance + agreeing / agreeing_per_differing;
    }
    // A few messages that agree count for less than many.
    [[nodiscard]] double quality() const {
        return static_cast<double>(agreeing) / static_cast<double>(tested + least_evidence);
    }
};

const Trace* nearest_twin(Traces near, const Trace& trace, Ticks offset, std::optional<BusNumber> bus) {
    const Trace* best = nullptr;
    for (const Trace& other : near)
        if (other.print == trace.print && bus.value_or(other.bus) == other.bus &&
            (best == nullptr || abs(trace.time - offset - other.time) < abs(trace.time - offset - best->time)))
            best = &other;
    return best;
}

// Spread over the time that the two share.
std::vector<Trace> sample_of(Traces stream, Traces newcomer, Ticks offset, Ticks tolerance) {
    const Traces shared = traces_between(newcomer, stream.front().time + offset - tag_tolerance,
                                         stream.back().time + offset + tag_tolerance);
    const Ticks company = std::max<Ticks>(tolerance, 2ms);
    std::vector<Trace> sample;
    const std::size_t stride = (shared.size() / sample_size) | 1U;
    for (std::size_t n = 0; n < shared.size(); n += stride)
        if (!neighbours(stream, shared[n].time - offset, company).empty()) sample.push_back(shared[n]);
    return sample;
}

Fit fit_at(Traces stream, Traces newcomer, Ticks offset, Ticks tolerance) {
    const std::vector<Trace> sample = sample_of(stream, newcomer, offset, tolerance);
    Fit fit{.offset = offset, .tested = sample.size(), .buses = match_buses(stream, sample, offset, tolerance)};
    mil1553::Buses taken;
    for (const auto& [own, listed] : fit.buses) taken.insert(listed);
    for (const Trace& trace : sample) {
        const auto match = fit.buses.find(trace.bus);
        const bool is_matched = match != fit.buses.end();
        const BusNumber bus = is_matched ? match->second : trace.bus;
        const Traces near = neighbours(stream, trace.time - offset, tolerance);
        if (!near.empty()) fit.company |= near.front().inputs;
        if (!is_matched && taken.contains(bus)) continue;
        if (const Trace* twin = nearest_twin(near, trace, offset, bus)) {
            // The newcomer may have repeats of a message that the stream carries only now and then.
            const Trace* fellow =
                nearest_twin(neighbours(newcomer, twin->time + offset, tag_tolerance), *twin, -offset, trace.bus);
            if (!is_matched || (fellow != nullptr && fellow->time != trace.time)) continue;
            ++fit.agreeing;
            fit.offsets[trace.estimated || twin->estimated ? 1 : 0].push_back(trace.time - twin->time);
            continue;
        }
        // A message that the stream has merely lost must not be held against its neighbour.
        const auto rival = std::ranges::find_if(near, [&](const Trace& other) {
            return other.bus == bus && command_in(other.print) == command_in(trace.print) &&
                   nearest_twin(neighbours(newcomer, other.time + offset, tolerance), other, -offset, trace.bus) ==
                       nullptr &&
                   abs(trace.time - offset - other.time) <= tolerance / 4;
        });
        if (rival == near.end()) continue;
        ++fit.differing;
        fit.opponents |= rival->inputs;
    }
    return fit;
}

Fit best_fit_at(Traces stream, Traces newcomer, Ticks offset) {
    constexpr double convincing = 0.8;
    Fit tight = fit_at(stream, newcomer, offset, tag_tolerance);
    if (tight.holds() && tight.quality() > convincing) return tight;
    Fit loose = fit_at(stream, newcomer, offset, estimate_tolerance);
    // Scattered times give the loose fit more than the tight one. Messages that repeat would too, so ask for much more.
    const bool is_scattered =
        !loose.offsets[1].empty() ? 4 * loose.agreeing > 5 * tight.agreeing : loose.agreeing > 2 * tight.agreeing;
    if (tight.differing >= least_evidence && !tight.holds() && 2 * (tight.agreeing + tight.differing) > tight.tested)
        return tight;
    return is_scattered || (tight.agreeing == 0 && loose.differing > tight.differing) ? loose : tight;
}

std::vector<Trace> sorted_by_print(Traces traces) {
    std::vector<Trace> sorted(traces.begin(), traces.end());
    std::ranges::stable_sort(sorted, {}, &Trace::print);
    return sorted;
}

Traces with_print(Traces by_print, Print print) { return std::ranges::equal_range(by_print, print, {}, &Trace::print); }

// Whether these are one message, seen by one input or several, of a command whose data changes.
bool is_distinctive(Traces same, Traces by_print) {
    InputSet seen = 0;
    for (const Trace& trace : same)
        if ((std::exchange(seen, seen | trace.inputs) & trace.inputs) != 0) return false;
    const auto command = std::ranges::equal_range(by_print, command_in(same.front().print), {},
                                                  [](const Trace& trace) { return command_in(trace.print); });
    return same.back().time - same.front().time <= estimate_tolerance && command.size() > same.size();
}

struct Proposals {
    std::vector<Ticks> distinctive;
    std::vector<Ticks> repeating;
};

Proposals propose_offsets(Traces stream, Traces newcomer, const OffsetSearch& search) {
    const std::vector<Trace> ours = sorted_by_print(stream);
    const std::vector<Trace> theirs = sorted_by_print(newcomer);
    Proposals proposals;
    for (Traces rest = theirs; !rest.empty();) {
        const Traces own = with_print(rest, rest.front().print);
        rest = rest.subspan(own.size());
        const Traces same = with_print(ours, own.front().print);
        if (same.empty()) continue;
        const Ticks offset = own.front().time - same.front().time;
        if (own.size() == 1 && is_distinctive(same, ours)) {
            if (abs(offset - search.expected) <= search.by_content) proposals.distinctive.push_back(offset);
        } else if (search.by_clock) {
            // Those either side of where the clock puts each of a few.
            for (std::size_t n = 0; n < own.size(); n += own.size() / least_evidence + 1) {
                const auto after = std::ranges::lower_bound(same, own[n].time - search.expected, {}, &Trace::time);
                if (after != same.end()) proposals.repeating.push_back(own[n].time - after->time);
                if (after != same.begin()) proposals.repeating.push_back(own[n].time - std::prev(after)->time);
            }
        }
    }
    std::erase_if(proposals.repeating, [&](Ticks offset) { return abs(offset - search.expected) > *search.by_clock; });
    return proposals;
}

// The middles of the largest clusters, largest first.
std::vector<Ticks> most_proposed(std::vector<Ticks> offsets, Ticks width, std::size_t least) {
    std::ranges::sort(offsets);
    std::vector<Ticks> middles;
    while (middles.size() < most_candidates) {
        std::size_t first = 0;
        std::size_t count = 0;
        for (std::size_t from = 0, to = 0; to < offsets.size(); ++to) {
            while (offsets[to] - offsets[from] > width) ++from;
            if (to - from >= count) std::tie(first, count) = std::pair(from, to - from + 1);
        }
        if (count < least) break;
        middles.push_back(offsets[first + count / 2]);
        std::erase_if(offsets, [&](Ticks offset) { return abs(offset - middles.back()) <= width; });
    }
    return middles;
}

// Of the fits that are about as good as the best, the nearest to what the clocks say.
std::optional<Fit> nearest_good_fit(std::vector<Fit> fits, Ticks expected) {
    constexpr double about_as_good = 0.9;
    std::erase_if(fits, [](const Fit& fit) { return !fit.holds(); });
    if (fits.empty()) return {};
    const double best = std::ranges::max_element(fits, {}, &Fit::quality)->quality();
    std::erase_if(fits, [&](const Fit& fit) {
        const bool is_flawless = fit.agreeing == fit.tested;
        return !is_flawless && fit.quality() < about_as_good * best;
    });
    return *std::ranges::min_element(fits, {}, [&](const Fit& fit) { return abs(fit.offset - expected); });
}

Alignment alignment_of(Fit fit) {
    for (std::vector<Ticks>& offsets : fit.offsets) std::ranges::sort(offsets);
    const bool has_tags = fit.offsets[0].size() >= std::min(least_evidence, fit.offsets[1].size() + 1);
    const std::vector<Ticks>& surest = fit.offsets[has_tags ? 0 : 1];
    const Ticks median = surest[surest.size() / 2];
    Alignment alignment{.offset = median};
    for (std::size_t kind = 0; kind < fit.offsets.size(); ++kind) {
        const std::vector<Ticks>& offsets = fit.offsets[kind];
        if (offsets.empty()) continue;
        const std::size_t outliers = offsets.size() / 10;  // Repeats of a message that one input lost.
        alignment.scatter[kind] =
            std::max(abs(offsets[outliers] - median), abs(offsets[offsets.size() - 1 - outliers] - median));
    }
    return alignment;
}

}  // namespace

std::span<const Trace> traces_between(Traces traces, Ticks from, Ticks to) {
    const auto first = std::ranges::lower_bound(traces, from, {}, &Trace::time);
    return {first, std::ranges::upper_bound(first, traces.end(), to, {}, &Trace::time)};
}

std::map<BusNumber, BusNumber> match_buses(Traces stream, Traces newcomer, Ticks offset, Ticks tolerance) {
    struct Shared {
        std::size_t messages = 0;
        Ticks distance{};
    };
    std::map<std::pair<BusNumber, BusNumber>, Shared> pairs;
    std::map<BusNumber, std::size_t> own_counts;
    for (const Trace& trace : newcomer) {
        const Traces near = neighbours(stream, trace.time - offset, tolerance);
        if (near.empty()) continue;
        ++own_counts[trace.bus];
        for (const Trace& other : near) {
            if (other.print != trace.print || nearest_twin(near, trace, offset, other.bus) != &other) continue;
            Shared& shared = pairs[{trace.bus, other.bus}];
            ++shared.messages;
            shared.distance += abs(trace.time - offset - other.time);
        }
    }
    // Two buses may carry the same messages. The times tell them apart, or failing that their numbers.
    std::vector<std::pair<std::pair<BusNumber, BusNumber>, Shared>> ranked(pairs.begin(), pairs.end());
    std::ranges::stable_sort(ranked, std::greater{}, [](const auto& pair) {
        return std::tuple(pair.second.messages, -pair.second.distance.count(), pair.first.first == pair.first.second);
    });
    std::map<BusNumber, BusNumber> matches;
    mil1553::Buses taken;
    for (const auto& [buses, shared] : ranked) {
        const auto [own, listed] = buses;
        if (matches.contains(own) || taken.contains(listed)) continue;
        if (shared.messages * messages_per_shared < own_counts[own]) continue;
        matches[own] = listed;
        taken.insert(listed);
    }
    return matches;
}

Alignment align(Traces stream, Traces newcomer, const OffsetSearch& search) {
    if (stream.empty() || newcomer.empty()) return {};
    Proposals proposals = propose_offsets(stream, newcomer, search);
    for (const Ticks offset : most_proposed(std::move(proposals.distinctive), estimate_tolerance, least_evidence)) {
        Fit fit = best_fit_at(stream, newcomer, offset);
        if (fit.holds()) return alignment_of(std::move(fit));
    }
    if (!search.by_clock) return {};

    const Fit by_clock = best_fit_at(stream, newcomer, search.expected);
    std::vector<Fit> fits{by_clock};
    if (by_clock.tested >= least_evidence)
        for (const Ticks offset : most_proposed(std::move(proposals.repeating), tag_tolerance, 1))
            fits.push_back(best_fit_at(stream, newcomer, offset));
    // A sliver at the edge of the two proves nothing against all that the clocks put side by side.
    std::erase_if(fits, [&](const Fit& fit) { return fit.agreeing * messages_per_shared < by_clock.differing; });
    const auto most_differing = std::ranges::max_element(fits, {}, &Fit::differing);
    const Fit& worst =
        most_differing != fits.end() && most_differing->differing > by_clock.differing ? *most_differing : by_clock;
    if (auto fit = nearest_good_fit(fits, search.expected)) return alignment_of(std::move(*fit));
    if (by_clock.tested >= 2 * least_evidence && worst.differing >= 2 * least_evidence)
        return {.conflict = Conflict::Kind::WordsDiffer, .conflicting = worst.opponents};
    if (by_clock.tested >= least_for_nothing_in_common)
        return {.conflict = Conflict::Kind::NothingInCommon, .conflicting = by_clock.company};
    return {};
}

}  // namespace rebus::unite
