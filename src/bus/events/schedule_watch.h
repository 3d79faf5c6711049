#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <queue>
#include <unordered_map>
#include <utility>
#include <vector>

#include "bus/events/run.h"
#include "bus/mil1553/message.h"
#include "bus/mil1553/word.h"

namespace rebus::events {

// Finds one bus's `stopped` episodes, within one segment. A command's turn is the period around the time at which it
// was due, and is missed only if nothing was lost in it.
class ScheduleWatch {
public:
    explicit ScheduleWatch(Findings findings) : findings_(findings) {}

    // Returns false if the command is new and there is no room for it.
    bool note(const mil1553::Message& head, const Sighting& sighting, bool has_room);
    // For a message that the link damaged. If it reads as a known command, it takes that one's turn and gives true.
    bool excuse(const mil1553::Message& head);
    // Judges the turns that are over by `now`. Up to `lost_until`, any command may have come unseen.
    void pass_time(Ticks now, Ticks lost_until);

    [[nodiscard]] std::size_t commands() const { return commands_.size(); }
    [[nodiscard]] bool has_selected_episode_open() const;

private:
    static constexpr std::size_t intervals_to_be_steady = 10;

    using Key = std::uint64_t;
    using Alarm = std::pair<Ticks, Key>;

    struct Habit {
        mil1553::Command first;
        std::optional<mil1553::Command> second;
        Sighting latest;
        std::array<Ticks, intervals_to_be_steady> intervals{};  // The latest, in a ring.
        std::uint64_t interval_count = 0;
        Ticks period{};     // Zero until it has come steadily. A retry or a late turn does not undo that.
        Ticks next_turn{};  // When the first turn that has not been judged opens.
        unsigned missed = 0;
        bool has_alarm = false;

        [[nodiscard]] bool is_steady() const { return period > Ticks{}; }
        void add_interval(Ticks interval);
        void take_turn(Ticks time);
        void judge_turns(Ticks now, Ticks lost_until);
    };

    [[nodiscard]] static Key key_of(const mil1553::Message& head);
    void report(const Habit& habit) const;

    Findings findings_;
    std::unordered_map<Key, Habit> commands_;
    // One for each steady command. It is not moved when the command comes, so most ring early and are set again.
    std::priority_queue<Alarm, std::vector<Alarm>, std::greater<>> alarms_;
};

}  // namespace rebus::events
