#include "bus/events/bus_watch.h"

#include <bit>

#include "bus/mil1553/silent_terminal.h"
#include "bus/mil1553/word.h"

namespace rebus::events {

bool BusWatch::note(const mil1553::Message& head, std::string_view name, bool is_selected, bool has_room) {
    // The count also rises after each damaged message, which has been allowed for.
    if ((shows_loss(head) && !follows_damage_) || head.has(mil1553::error::overflow)) note_loss(head.time);
    losses_ = head.losses;
    follows_damage_ = false;

    const Sighting sighting{head.timestamp(), head.year_days, is_selected, std::max(lost_until_, damaged_at_), name};
    const auto first = head.command(0);
    const auto second = head.command(1);
    if (first && !first->broadcast()) note_terminal(first->rt(), head, sighting);
    if (first && second && !second->broadcast() && second->rt() != first->rt())
        note_terminal(second->rt(), head, sighting);
    faults_.note(head, sighting);
    judge_turns_by(head.time);
    return schedule_.note(head, sighting, has_room);
}

// A status word is the terminal's only if it has its address.
void BusWatch::note_terminal(unsigned rt, const mil1553::Message& head, const Sighting& sighting) {
    TerminalWatch& watch = terminal(rt);
    watch.note_side(head.side, sighting);
    for (std::uint64_t places = head.places_of(mil1553::Role::Status); places != 0; places &= places - 1) {
        const std::uint16_t status = head.words[static_cast<std::size_t>(std::countr_zero(places))];
        if (mil1553::status::rt(status) != rt) continue;
        watch.note_answer();
        // In a faulty message, what stands in the status word's place is often data or noise.
        if (!head.has(faults)) watch.note_flags(status, sighting);
    }
    if (mil1553::silent_rt(head) == rt) watch.note_silence(sighting);
}

void BusWatch::note_damaged(const mil1553::Message& head) {
    damaged_at_ = std::max(damaged_at_, head.time);
    follows_damage_ = true;
    if (!schedule_.excuse(head)) note_loss(head.time);
}

void BusWatch::end(Ending ending) {
    for (auto& [rt, watch] : terminals_) watch.end(ending);
    faults_.end();
    schedule_ = ScheduleWatch(findings_);
    lost_until_ = damaged_at_ = earliest_timestamp.time;
    losses_.reset();
}

bool BusWatch::has_selected_episode_open() const {
    return faults_.has_selected_episode_open() || schedule_.has_selected_episode_open() ||
           std::ranges::any_of(terminals_, [](const auto& entry) { return entry.second.has_selected_episode_open(); });
}

}  // namespace rebus::events
