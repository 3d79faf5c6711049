#include "bus/events/schedule_watch.h"

#include <algorithm>
#include <chrono>
#include <string>

#include <fmt/format.h>

#include "bus/analysis/command_statistics.h"
#include "bus/mil1553/gap.h"

namespace rebus::events {
namespace {

constexpr unsigned turns_to_be_stopped = 5;

bool is_within_a_quarter(Ticks interval, Ticks period) { return std::chrono::abs(interval - period) <= period / 4; }

}  // namespace

void ScheduleWatch::Habit::add_interval(Ticks interval) {
    intervals[interval_count++ % intervals.size()] = interval;
    if (interval_count < intervals.size() || (is_steady() && is_within_a_quarter(interval, period))) return;
    auto sorted = intervals;
    std::ranges::sort(sorted);
    const Ticks median = (sorted[sorted.size() / 2 - 1] + sorted[sorted.size() / 2]) / 2;
    if (median > Ticks{} && is_within_a_quarter(sorted.front(), median) && is_within_a_quarter(sorted.back(), median))
        period = median;
}

void ScheduleWatch::Habit::take_turn(Ticks time) {
    next_turn = std::max(time, latest.timestamp.time) + period / 2;
    missed = 0;
}

void ScheduleWatch::Habit::judge_turns(Ticks now, Ticks lost_until) {
    while (next_turn + period <= now && missed < turns_to_be_stopped) {
        if (lost_until >= next_turn) {
            const std::int64_t touched = (lost_until - next_turn) / period + 1;
            const std::int64_t over = (now - next_turn) / period;
            next_turn += std::min(touched, over) * period;
        } else {
            ++missed;
            next_turn += period;
        }
    }
}

ScheduleWatch::Key ScheduleWatch::key_of(const mil1553::Message& head) {
    constexpr unsigned word_bits = 16;
    const Key second = head.command(1) ? Key{head.words[1]} + 1 : 0;
    return second << word_bits | head.words[0];
}

bool ScheduleWatch::note(const mil1553::Message& head, const Sighting& sighting, bool has_room) {
    const auto first = head.command();
    if (!first) return true;
    const Key key = key_of(head);
    const auto found = commands_.find(key);
    if (found == commands_.end()) {
        if (has_room) commands_.emplace(key, Habit{*first, head.command(1), sighting});
        return has_room;
    }
    Habit& habit = found->second;
    if (head.time < habit.latest.timestamp.time) return true;  // It came too late to be sorted.
    habit.add_interval(head.time - habit.latest.timestamp.time);
    habit.latest = sighting;
    habit.take_turn(head.time);
    if (habit.is_steady() && !std::exchange(habit.has_alarm, true))
        alarms_.emplace(habit.next_turn + habit.period, key);
    return true;
}

bool ScheduleWatch::excuse(const mil1553::Message& head) {
    const auto found = head.command() ? commands_.find(key_of(head)) : commands_.end();
    if (found == commands_.end()) return false;
    found->second.take_turn(head.time);
    return true;
}

void ScheduleWatch::pass_time(Ticks now, Ticks lost_until) {
    while (!alarms_.empty() && alarms_.top().first <= now) {
        const Key key = alarms_.top().second;
        alarms_.pop();
        Habit& habit = commands_.at(key);
        habit.judge_turns(now, lost_until);
        if (habit.missed < turns_to_be_stopped) {
            alarms_.emplace(habit.next_turn + habit.period, key);
        } else {
            report(habit);
            commands_.erase(key);
        }
    }
}

bool ScheduleWatch::has_selected_episode_open() const {
    return std::ranges::any_of(
        commands_, [](const auto& entry) { return entry.second.is_steady() && entry.second.latest.is_selected; });
}

void ScheduleWatch::report(const Habit& habit) const {
    Run last;
    last.add(habit.latest);
    std::string words = fmt::format("{:04X}", habit.first.word);
    if (habit.second) words += fmt::format(" {:04X}", habit.second->word);
    findings_.add(
        EventKind::Stopped, habit.first.rt(), last,
        fmt::format("command {} ({}) stopped; it had come every {}", words,
                    analysis::describe_command(habit.first, habit.second), mil1553::length_text(habit.period)));
}

}  // namespace rebus::events
