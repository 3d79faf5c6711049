#include "bus/unite/copy_search.h"

#include <algorithm>
#include <chrono>
#include <tuple>
#include <utility>

namespace rebus::unite {
namespace {

using std::chrono::abs;

// Within this, a bus has no room for a message to repeat.
constexpr Ticks unmistakable = 2 * mil1553::word_time;
constexpr Ticks coarse_tolerance = 1ms;

bool is_within_reach(const Carrier& carrier, std::size_t n, Ticks time) {
    return n < std::min(carrier.copies->size(), most_within_reach) && carrier.time(n) <= time + copy_reach;
}

}  // namespace

std::optional<std::size_t> CopySearch::twin() const {
    const Copy& next = other_.copies->front();
    if (next.print == copy_.print) {
        const Ticks apart = abs(other_.time(0) - time_);
        if (apart <= mil1553::word_time) return 0;
        const Ticks limit = tolerance(copy_, next);
        if (apart <= limit && both_are_sound(limit)) return 0;
    }
    return mutual_twin(false);
}

std::optional<std::size_t> CopySearch::distant_twin() const {
    const auto found = mutual_twin(true);
    if (!found) return {};
    // Near damage, each input may have lost another of two messages that repeat. Exact times tell those apart.
    const bool is_rough = tolerance(copy_, (*other_.copies)[*found]) > coarse_tolerance;
    return is_rough || both_are_sound(copy_reach) ? found : std::nullopt;
}

bool CopySearch::is_owed() const {
    const Ticks limit = tolerance(copy_, other_.copies->front());
    return !copy_.head.dating && other_.part->is_sound(bus_, time_ - limit, time_ + limit);
}

bool CopySearch::misses_go_on() const {
    constexpr std::size_t looked_at = 8;
    constexpr std::size_t too_many = 3;
    std::size_t misses = 0;
    for (std::size_t n = 0; n < std::min(looked_at, lead_.copies->size()); ++n) {
        if (lead_.time(n) > time_ + copy_reach / 2) break;
        if (best_twin(lead_, n, other_, false)) continue;
        ++misses;
    }
    // A slow bus has too few messages within reach to tell.
    const bool is_slow = lead_.copies->size() < too_many || lead_.time(too_many - 1) > time_ + copy_reach / 2;
    return misses >= too_many || is_slow;
}

std::optional<std::size_t> CopySearch::rival() const {
    std::optional<std::size_t> best;
    for (std::size_t n = 0; is_within_reach(other_, n, time_); ++n)
        if (is_rival(n) && (!best || abs(other_.time(n) - time_) < abs(other_.time(*best) - time_))) best = n;
    return best;
}

Ticks CopySearch::tolerance(const Copy& a, const Copy& b) const {
    const bool estimated = a.head.estimated || b.head.estimated;
    return std::max(lead_.part->clock.doubt(estimated, time_), other_.part->clock.doubt(estimated, time_));
}

bool CopySearch::both_are_sound(Ticks margin) const {
    return lead_.part->is_sound(bus_, time_ - margin, time_ + margin) &&
           other_.part->is_sound(bus_, time_ - margin, time_ + margin);
}

// How many of the next few messages are the same too.
std::size_t CopySearch::run_after(const Carrier& a, std::size_t in_a, const Carrier& b, std::size_t in_b) const {
    constexpr std::size_t longest = 4;
    std::size_t run = 0;
    while (run < longest && is_within_reach(a, ++in_a, time_) && is_within_reach(b, ++in_b, time_) &&
           (*a.copies)[in_a].print == (*b.copies)[in_b].print)
        ++run;
    return run;
}

std::optional<std::size_t> CopySearch::best_twin(const Carrier& from, std::size_t at, const Carrier& in,
                                                 bool at_any_distance) const {
    const Copy& copy = (*from.copies)[at];
    const Ticks time = from.time(at);
    std::optional<std::size_t> best;
    std::tuple<bool, std::size_t, Ticks> best_score;
    auto candidate = in.copies->begin();
    for (std::size_t n = 0; n < most_within_reach && candidate != in.copies->end(); ++n, ++candidate) {
        const Ticks its_time = in.part->listed(candidate->head.time);
        if (its_time > time_ + copy_reach) break;
        if (candidate->print != copy.print) continue;
        const Ticks apart = abs(its_time - time);
        const Ticks limit = tolerance(copy, *candidate);
        if (!at_any_distance && apart > limit) continue;
        // Coarse tags coincide only by chance.
        const bool is_coarse = limit > coarse_tolerance && !copy.head.estimated && !candidate->head.estimated;
        // Where times are too rough to tell repeats apart, what follows each may.
        const std::tuple score(apart < unmistakable / 2 && !is_coarse, run_after(from, at, in, n), -apart);
        if (!best || score > best_score) std::tie(best, best_score) = std::pair(n, score);
    }
    return best;
}

std::optional<std::size_t> CopySearch::mutual_twin(bool at_any_distance) const {
    const auto found = best_twin(lead_, 0, other_, at_any_distance);
    if (found && best_twin(other_, *found, lead_, at_any_distance) == 0U) return found;
    // Neither has lost anything, so they have the same repeats, however rough their times.
    if (!at_any_distance || !found || !both_are_sound(copy_reach)) return {};
    const Copy& next = other_.copies->front();
    const bool is_rough = tolerance(copy_, next) > unmistakable;
    return is_rough && next.print == copy_.print ? std::optional<std::size_t>(0) : std::nullopt;
}

bool CopySearch::is_rival(std::size_t n) const {
    constexpr std::size_t few_words = 2;
    const Copy& candidate = (*other_.copies)[n];
    const Ticks apart = abs(other_.time(n) - time_);
    const bool same_command = command_in(candidate.print) == command_in(copy_.print);
    if (candidate.print == copy_.print || candidate.head.dating != copy_.head.dating) return false;
    if (!same_command && apart >= mil1553::word_time / 2) return false;
    const Ticks limit = tolerance(copy_, candidate);
    if (apart > limit || best_twin(other_, n, lead_, false)) return false;
    if (limit <= unmistakable) return same_command || candidate.head.side == copy_.head.side;
    // By rough times, each may be a message that the other input lost.
    return same_command &&
           (both_are_sound(limit) || apart <= unmistakable || count_differing_words(copy_, candidate) <= few_words);
}

}  // namespace rebus::unite
