#include "bus/comparison/locator.h"

#include <algorithm>
#include <utility>

namespace rebus::comparison {
namespace {

constexpr std::size_t most_repeats = 4;
constexpr Ticks tally_width = 1ms;

}  // namespace

// A short opening may be mostly of messages that never change, so then only the best of all places will do.
bool Locator::Input::is_found() const {
    constexpr std::size_t many = 256;
    return voters >= many && 2 * best.votes >= voters;
}

void Locator::push(std::size_t input, const Entry& entry) {
    Input& own = inputs_[input];
    if (!own.start) own.start = entry.time;
    own.latest = entry.time;
    if (entry.is_doubtful()) return;
    if (own.commands.size() < opening_size)
        own.commands.push_back({entry.time, std::uint32_t{entry.head.bus} << 16 | entry.head.words[0]});
    const auto note = [&](const Sighting& sighting) {
        if (own.has_opening && inputs_[1 - input].has_opening) return vote(sighting, inputs_[1 - input]);
        own.early.push_back(sighting);
        if (own.early.size() == opening_size) close_opening(input);
    };
    note({entry.time, entry.print});
    if (entry.print_with_ignored != entry.print) note({entry.time, entry.print_with_ignored});
}

void Locator::end(std::size_t input) {
    inputs_[input].has_ended = true;
    if (!inputs_[input].has_opening) close_opening(input);
}

void Locator::close_opening(std::size_t input) {
    Input& own = inputs_[input];
    own.has_opening = true;
    for (const Sighting& sighting : own.early) own.rare[sighting.print].push_back(sighting.time);
    std::erase_if(own.rare, [](const auto& one) { return one.second.size() > most_repeats; });
    for (const auto& [print, times] : own.rare) own.voters += times.size();
    if (!own.early.empty()) own.opening_end = own.early.back().time;
    if (!inputs_[1 - input].has_opening) return;
    for (const std::size_t n : {first, second}) {
        for (const Sighting& sighting : std::exchange(inputs_[n].early, {})) vote(sighting, inputs_[1 - n]);
    }
}

void Locator::vote(const Sighting& sighting, Input& opening) {
    constexpr std::size_t most_tallies = 100'000;
    const auto found = opening.rare.find(sighting.print);
    if (found == opening.rare.end()) return;
    for (const Ticks time : found->second) {
        const Ticks offset = sighting.time - time;
        const std::int64_t place = floor_to(offset, tally_width) / tally_width;
        // Two overlapping tallies, so that an offset near the edge of one is not split.
        for (const std::int64_t either : {place, place + 1}) {
            Tally& tally = opening.tallies.try_emplace(either, Tally{0, offset}).first->second;
            ++tally.votes;
            // Of places that fit equally, the one at which the clocks agree is the likeliest.
            const bool clocks_agree = std::chrono::abs(offset) < tally_width;
            if (tally.votes + (clocks_agree ? 1 : 0) > opening.best.votes) opening.best = tally;
        }
    }
    const std::int64_t earliest_possible = (sighting.time - opening.opening_end) / tally_width - 2;
    while (opening.tallies.size() > most_tallies || opening.tallies.begin()->first < earliest_possible)
        opening.tallies.erase(opening.tallies.begin());
}

bool Locator::wants_more(std::size_t input) const {
    const Input& own = inputs_[input];
    const Input& other = inputs_[1 - input];
    if (own.has_ended) return false;
    if (!own.has_opening || !other.has_opening) return !own.has_opening;
    return other.voters > 0 && !own.is_found() && !other.is_found();
}

bool Locator::schedules_agree(Ticks offset) const {
    constexpr Ticks tolerance = 1ms;
    const std::vector<Command>& others = inputs_[second].commands;
    std::size_t asked = 0;
    std::size_t found = 0;
    for (const Command& command : inputs_[first].commands) {
        const Ticks time = command.time + offset;
        if (others.empty() || time > others.back().time + tolerance) break;
        const std::ranges::subrange near(std::ranges::lower_bound(others, time - tolerance, {}, &Command::time),
                                         std::ranges::upper_bound(others, time + tolerance, {}, &Command::time));
        ++asked;
        if (std::ranges::count(near, command.bus_and_word, &Command::bus_and_word) > 0) ++found;
    }
    return asked > 0 && 10 * found >= 9 * asked;
}

double Locator::share_found(std::size_t input) const {
    constexpr std::size_t fewest_votes = 3;
    constexpr std::size_t fewest_voters = 32;
    const Input& own = inputs_[input];
    const Input& other = inputs_[1 - input];
    if (own.voters == 0 || own.best.votes < std::min(fewest_votes, own.voters)) return 0;
    std::size_t within = 0;
    for (const auto& [print, times] : own.rare) {
        for (const Ticks time : times) {
            if (time + own.best.offset >= other.start && time + own.best.offset <= other.latest) ++within;
        }
    }
    return static_cast<double>(own.best.votes) /
           static_cast<double>(std::max(within, std::min(fewest_voters, own.voters)));
}

Placement Locator::placement() const {
    constexpr double least_share = 0.05;
    const double of_first = share_found(first);
    const double of_second = share_found(second);
    const double best_share = std::max(of_first, of_second);
    const Ticks together = inputs_[second].start.value_or(Ticks{}) - inputs_[first].start.value_or(Ticks{});
    // A counter that runs ahead in one input fits another place, so a few messages must not outvote the schedule.
    const bool clocks_agree = std::chrono::abs(together) < tally_width;
    if (best_share < (clocks_agree ? 0.9 : 0.5) && schedules_agree(together))
        return {together, !clocks_agree && best_share < least_share};
    if (best_share < least_share) return {together, true};
    return {of_first >= of_second ? inputs_[first].best.offset : -inputs_[second].best.offset};
}

}  // namespace rebus::comparison
