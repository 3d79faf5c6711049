#include "bus/comparison/search.h"

#include <algorithm>
#include <unordered_map>

namespace rebus::comparison {
namespace {

bool is_alike(const Entry& a, const Entry& b, Likeness likeness) {
    return likeness == Likeness::Words ? a.equals(b) : a.may_be(b) && !a.is_doubtful() && !b.is_doubtful();
}

bool are_within(const Queues& queues, Places at) {
    return at[first] < queues[first].size() && at[second] < queues[second].size();
}

// Steady traffic is on time by chance here and there, but not for long.
bool keeps_in_step(const Queues& queues, Places from, Footing footing, Likeness likeness) {
    constexpr std::size_t enough = 16;
    constexpr std::size_t most_steps = 128;
    Places at = from;
    std::size_t paired = 0;
    const auto passed = [&] { return std::min(at[first] - from[first], at[second] - from[second]); };
    for (std::size_t step = 0; step < most_steps && passed() < enough && are_within(queues, at); ++step) {
        const Entry& a = queues[first][at[first]];
        const Entry& b = queues[second][at[second]];
        if (footing.is_on_time(a, b) && a.may_be(b)) {
            if (!is_alike(a, b, likeness) && !a.is_doubtful() && !b.is_doubtful()) return false;
            if (step == 0) footing.move_to(a, b);
            ++paired;
            at = {at[first] + 1, at[second] + 1};
        } else {
            ++at[footing.lateness(a, b) > Ticks{} ? first : second];
        }
    }
    // Where the queues end too soon to tell, it must at least explain more than it leaps over, or than their order
    // does.
    const std::size_t rival = std::max(std::min(from[first], from[second]), equal_run(queues, enough));
    // Traffic that is played faster can have equal words at each of the slower one's times, but has more between them.
    const std::size_t span =
        likeness == Likeness::Words ? std::max(at[first] - from[first], at[second] - from[second]) : passed();
    return 4 * paired >= 3 * std::max(span, std::min(rival, enough));
}

bool go_on_alike(const Queues& queues, Places at, Likeness likeness) {
    constexpr std::size_t enough = 8;
    constexpr std::size_t surely_in_order = 3;
    std::size_t alike = 0;
    std::size_t n = 1;
    for (; n <= enough && are_within(queues, {at[first] + n, at[second] + n}); ++n) {
        const Entry& a = queues[first][at[first] + n];
        const Entry& b = queues[second][at[second] + n];
        if (n <= surely_in_order && !a.may_be(b)) return false;
        if (is_alike(a, b, likeness)) ++alike;
    }
    return 2 * alike >= n - 1;
}

std::int64_t merit_of_pair(const Entry& a, const Entry& b, const Footing& footing) {
    constexpr std::int64_t unit = 1 << 20;
    if (!a.may_be(b)) return 0;
    const Ticks distance = std::chrono::abs(footing.lateness(a, b));
    const bool is_doubtful = a.is_doubtful() || b.is_doubtful();
    if (is_doubtful && distance > footing.tolerance(a.time, true) && a.head.words[0] != b.head.words[0]) return 0;
    const std::int64_t units = a.equals(b) ? 5 : a.head.words[0] == b.head.words[0] ? 3 : 2;
    return units * unit - std::min(distance / 10us, unit / 2);
}

}  // namespace

Ticks Footing::tolerance(Ticks first_time, bool is_estimated) const {
    constexpr std::int64_t worst_drift = 5000;  // One part in so many.
    // The first offset is known only roughly, and so is a time that was worked out.
    if (!at) return 2ms;
    return (is_estimated ? 2ms : 50us) + std::min<Ticks>(std::chrono::abs(first_time - *at) / worst_drift, 100ms);
}

bool Footing::is_on_time(const Entry& a, const Entry& b) const {
    return std::chrono::abs(lateness(a, b)) <= tolerance(a.time, a.head.estimated || b.head.estimated);
}

std::optional<Places> next_in_step(const Queues& queues, const Footing& footing, Likeness likeness) {
    constexpr std::size_t reach = 256;
    for (Places at{}; are_within(queues, at) && std::min(at[first], at[second]) < reach;) {
        const Entry& a = queues[first][at[first]];
        const Entry& b = queues[second][at[second]];
        if (footing.is_on_time(a, b) && is_alike(a, b, likeness) && keeps_in_step(queues, at, footing, likeness))
            return at;
        ++at[footing.lateness(a, b) > Ticks{} ? first : second];
    }
    return {};
}

std::optional<Places> next_unique(const Queues& queues, std::size_t reach, Likeness likeness) {
    struct Occurrences {
        std::array<std::size_t, 2> counts{};
        Places places{};
    };
    std::unordered_map<std::uint64_t, Occurrences> seen;
    for (const std::size_t input : {first, second}) {
        for (std::size_t n = 0; n < std::min(reach, queues[input].size()); ++n) {
            if (queues[input][n].is_doubtful()) continue;
            Occurrences& one = seen[queues[input][n].print];
            ++one.counts[input];
            one.places[input] = n;
        }
    }
    const auto rank = [](Places at) { return std::pair(at[first] + at[second], at[first]); };
    std::optional<Places> nearest;
    for (const auto& [print, one] : seen) {
        if (one.counts[first] != 1 || one.counts[second] != 1 || (nearest && rank(one.places) > rank(*nearest)))
            continue;
        if (go_on_alike(queues, one.places, likeness)) nearest = one.places;
    }
    return nearest;
}

std::size_t equal_run(const Queues& queues, std::size_t most) {
    std::size_t n = 0;
    while (n < most && are_within(queues, {n, n}) && queues[first][n].equals(queues[second][n])) ++n;
    return n;
}

std::vector<Places> pairs_in_order(const Queues& queues, Places ends, const Footing& footing) {
    // Beyond this, only the start of the longer side is paired.
    constexpr std::size_t most_cells = 1 << 20;
    constexpr std::size_t widest_square = 1 << 10;
    if (ends[first] == 0 || ends[second] == 0) return {};
    const std::size_t shorter = std::min({ends[first], ends[second], widest_square});
    const std::size_t rows = std::min(ends[first], most_cells / shorter);
    const std::size_t columns = std::min(ends[second], most_cells / shorter);
    // The merit of the best pairing of all from this row and column on.
    std::vector<std::int64_t> merits((rows + 1) * (columns + 1));
    const auto best = [&](std::size_t row, std::size_t column) -> std::int64_t& {
        return merits[row * (columns + 1) + column];
    };
    const auto merit = [&](std::size_t row, std::size_t column) {
        return merit_of_pair(queues[first][row], queues[second][column], footing);
    };
    for (std::size_t row = rows; row-- > 0;) {
        for (std::size_t column = columns; column-- > 0;)
            best(row, column) = std::max(
                {best(row + 1, column), best(row, column + 1), best(row + 1, column + 1) + merit(row, column)});
    }
    std::vector<Places> pairs;
    for (std::size_t row = 0, column = 0; row < rows && column < columns;) {
        const std::int64_t own = merit(row, column);
        if (own > 0 && best(row, column) == best(row + 1, column + 1) + own) {
            pairs.push_back({row++, column++});
        } else {
            ++(best(row, column) == best(row + 1, column) ? row : column);
        }
    }
    return pairs;
}

}  // namespace rebus::comparison
