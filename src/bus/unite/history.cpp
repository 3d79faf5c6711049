#include "bus/unite/history.h"

#include <algorithm>
#include <chrono>
#include <tuple>
#include <utility>

namespace rebus::unite {

void History::remember(mil1553::BusNumber bus, const Given& given) {
    std::deque<Given>& history = buses_[bus];
    if (history.empty() || history.back().time <= given.time)
        history.push_back(given);
    else
        history.insert(std::ranges::upper_bound(history, given.time, {}, &Given::time), given);
    if (history.size() > most_per_bus_) history.pop_front();
}

void History::forget_before(Ticks time) {
    for (auto& [bus, history] : buses_)
        while (!history.empty() && history.front().time < time) history.pop_front();
}

const Given* History::latest(mil1553::BusNumber bus) const {
    const auto found = buses_.find(bus);
    return found == buses_.end() || found->second.empty() ? nullptr : &found->second.back();
}

Given* History::twin_of(const Copy& copy, const Part& part, std::span<Part* const> parts) {
    std::deque<Given>& history = buses_[part.listed_bus(copy.head.bus)];
    const Ticks time = part.listed(copy.head.time);
    Given* nearest = nullptr;
    auto given = std::ranges::lower_bound(history, time - copy_reach, {}, &Given::time);
    for (std::size_t n = 0; n < most_within_reach && given != history.end() && given->time <= time + copy_reach;
         ++n, ++given) {
        if (given->print != copy.print || (given->inputs & just(part.input)) != 0) continue;
        Ticks limit{};
        for (const Part* other : parts)
            limit = std::max(limit, other->clock.doubt(copy.head.estimated || given->estimated, time));
        if (nearest != nullptr) limit = std::chrono::abs(nearest->time - time);
        if (std::chrono::abs(given->time - time) <= limit) nearest = &*given;
    }
    return nearest;
}

Given* History::original_of(const Copy& copy, const Part& part, std::span<Part* const> parts) {
    const Ticks time = part.listed(copy.head.time);
    const mil1553::BusNumber own_bus = part.listed_bus(copy.head.bus);
    Ticks close{};
    Ticks far{};
    for (const Part* other : parts) {
        close = std::max(close, other->clock.doubt(other->estimates, time));
        far = std::max(far, other->clock.doubt(true, time));
    }
    far = std::max(far, close);
    Given* best = nullptr;
    std::tuple<bool, bool, Ticks> best_score;
    for (auto& [bus, history] : buses_) {
        auto given = std::ranges::lower_bound(history, time - far, {}, &Given::time);
        for (std::size_t n = 0; n < most_within_reach && given != history.end() && given->time <= time + far;
             ++n, ++given) {
            const bool same_bus = bus == own_bus;
            const bool same_command = command_in(given->print) == command_in(copy.print);
            const Ticks apart = std::chrono::abs(given->time - time);
            const bool is_like = apart <= close ? same_bus || same_command : same_bus && same_command;
            const std::tuple score(same_command, same_bus, -apart);
            if (is_like && (given->inputs & just(part.input)) == 0 && (best == nullptr || score > best_score))
                std::tie(best, best_score) = std::pair(&*given, score);
        }
    }
    return best;
}

void History::recall(Ticks from, std::size_t without, std::vector<Trace>& out) const {
    for (const auto& [bus, history] : buses_)
        for (auto given = std::ranges::lower_bound(history, from, {}, &Given::time); given != history.end(); ++given)
            if (given->sound_in != 0 && (given->sound_in & just(without)) == 0)
                out.push_back({given->time, given->print, bus, given->sound_in, given->estimated});
}

}  // namespace rebus::unite
