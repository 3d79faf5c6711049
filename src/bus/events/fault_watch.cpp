#include "bus/events/fault_watch.h"

#include <algorithm>
#include <span>
#include <string>
#include <utility>

#include <fmt/format.h>

#include "base/text.h"

namespace rebus::events {
namespace {

// Faults this far apart are two episodes.
constexpr Ticks calm = 1s;
// Without parity, a decoder cannot mark every word that the link garbles. It lets through no more than a stray or two.
constexpr std::uint64_t most_strays = 2;

// As "word-count", or "12 invalid-word, 3 format" where not every message had every kind.
std::string kinds_text(std::span<const std::uint64_t> kinds, std::uint64_t messages) {
    const bool are_alike = std::ranges::all_of(kinds, [&](std::uint64_t n) { return n == 0 || n == messages; });
    std::string text;
    for (std::size_t kind = 0; kind < kinds.size(); ++kind) {
        if (kinds[kind] == 0) continue;
        if (!text.empty()) text += ", ";
        if (!are_alike) text += grouped(kinds[kind]) + " ";
        text += mil1553::error::names[kind];
    }
    return text;
}

}  // namespace

void FaultWatch::note(const mil1553::Message& head, const Sighting& sighting) {
    const auto errors = static_cast<mil1553::Errors>(head.bus_errors() & faults);
    if (errors == 0) return;
    const auto first = head.command(0);
    if (!first) return add(unaddressed, errors, sighting);
    const auto second = head.command(1);
    const bool has_transmitter = second && !second->broadcast();
    if (has_transmitter) add(second->rt(), errors, sighting);
    if (first->broadcast()) {
        if (!has_transmitter) add(broadcasts, errors, sighting);
    } else if (!has_transmitter || second->rt() != first->rt()) {
        add(first->rt(), errors, sighting);
    }
}

void FaultWatch::add(Party party, mil1553::Errors errors, const Sighting& sighting) {
    Episode& episode = open_[party];
    if (episode.run.count > 0 && sighting.timestamp.time - episode.run.last.time >= calm)
        report(party, std::exchange(episode, {}));
    episode.run.add(sighting);
    episode.is_amid_damage = episode.is_amid_damage && sighting.timestamp.time - sighting.lost_until < calm;
    for (std::size_t kind = 0; kind < episode.kinds.size(); ++kind)
        episode.kinds[kind] += (unsigned{errors} >> kind) & 1U;
}

void FaultWatch::pass_time(Ticks now) {
    std::erase_if(open_, [&](const auto& entry) {
        const bool is_over = now - entry.second.run.last.time >= calm;
        if (is_over) report(entry.first, entry.second);
        return is_over;
    });
}

void FaultWatch::end() {
    for (const auto& [party, episode] : open_) report(party, episode);
    open_.clear();
}

bool FaultWatch::has_selected_episode_open() const {
    return std::ranges::any_of(open_, [](const auto& entry) { return entry.second.run.is_selected; });
}

void FaultWatch::report(Party party, const Episode& episode) const {
    const Run& run = episode.run;
    std::string kinds = kinds_text(episode.kinds, run.count);
    if (episode.is_amid_damage && run.count <= most_strays) kinds += "; the link was poor, and may be the cause";
    if (party == broadcasts) {
        findings_.add(EventKind::Error, mil1553::broadcast_address, run,
                      fmt::format("{}: {}", counted(run.count, "faulty broadcast"), kinds));
    } else if (party == unaddressed) {
        findings_.add(EventKind::Error, {}, run,
                      fmt::format("{} with no valid command: {}", counted(run.count, "faulty message"), kinds));
    } else {
        findings_.add(EventKind::Error, party, run,
                      fmt::format("RT {} had {}: {}", party, counted(run.count, "faulty message"), kinds));
    }
}

}  // namespace rebus::events
