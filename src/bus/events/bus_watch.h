#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <optional>

#include "bus/events/fault_watch.h"
#include "bus/events/run.h"
#include "bus/events/schedule_watch.h"
#include "bus/events/terminal_watch.h"
#include "bus/mil1553/message.h"

namespace rebus::events {

// Finds the episodes of one bus, and knows when the link lost some of its traffic.
class BusWatch {
public:
    explicit BusWatch(Findings findings) : findings_(findings), faults_(findings), schedule_(findings) {}

    // For a message without `link`. Returns false if its command is new and there is no room for it.
    bool note(const mil1553::Message& head, std::string_view name, bool is_selected, bool has_room);
    void note_damaged(const mil1553::Message& head);
    // Any message may be missing up to this time.
    void note_loss(Ticks until) { lost_until_ = std::max(lost_until_, until); }

    void end_faults_by(Ticks now) { faults_.pass_time(now); }
    void judge_turns_by(Ticks now) { schedule_.pass_time(now, lost_until_); }
    void end(Ending ending);

    // Whether the decoder has counted a place of loss since this bus's latest sound message.
    [[nodiscard]] bool shows_loss(const mil1553::Message& head) const {
        return losses_.value_or(head.losses) != head.losses;
    }
    [[nodiscard]] std::size_t commands() const { return schedule_.commands(); }
    [[nodiscard]] bool has_selected_episode_open() const;

private:
    [[nodiscard]] TerminalWatch& terminal(unsigned rt) {
        return terminals_.try_emplace(rt, rt, findings_).first->second;
    }
    void note_terminal(unsigned rt, const mil1553::Message& head, const Sighting& sighting);

    Findings findings_;
    std::map<unsigned, TerminalWatch> terminals_;
    FaultWatch faults_;
    ScheduleWatch schedule_;

    Ticks lost_until_ = earliest_timestamp.time;
    Ticks damaged_at_ = earliest_timestamp.time;  // The latest message with `link`.
    std::optional<std::uint16_t> losses_;         // Of the latest message without it.
    bool follows_damage_ = false;
};

}  // namespace rebus::events
