#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

#include "base/time.h"
#include "bus/comparison/entry.h"

// Ways to find partners among the waiting messages of one bus.
namespace rebus::comparison {

using Queues = std::array<std::deque<Entry>, 2>;
// An index into each queue.
using Places = std::array<std::size_t, 2>;

// How the two clocks stood at the latest pair.
struct Footing {
    Ticks offset{};           // The second's time less the first's.
    std::optional<Ticks> at;  // By the first's.

    // How far apart two times of one message may be, by now.
    [[nodiscard]] Ticks tolerance(Ticks first_time, bool is_estimated) const;
    // How much later `b`, of the second input, is than `a` would have it.
    [[nodiscard]] Ticks lateness(const Entry& a, const Entry& b) const { return b.time - a.time - offset; }
    [[nodiscard]] bool is_on_time(const Entry& a, const Entry& b) const;
    void move_to(const Entry& a, const Entry& b) { *this = {b.time - a.time, a.time}; }
};

enum class Likeness : std::uint8_t { Words, Command };

// The first pair that is on time, and after which the rest keep in step.
[[nodiscard]] std::optional<Places> next_in_step(const Queues& queues, const Footing& footing, Likeness likeness);
// The nearest pair whose words occur nowhere else among the first `reach` of either, whatever their times,
// and after which the two go on alike.
[[nodiscard]] std::optional<Places> next_unique(const Queues& queues, std::size_t reach, Likeness likeness);
// How many at the front are equal, up to `most`.
[[nodiscard]] std::size_t equal_run(const Queues& queues, std::size_t most);
// The best pairing that keeps the order, of those before `ends`. Equal words count most, and time breaks ties.
[[nodiscard]] std::vector<Places> pairs_in_order(const Queues& queues, Places ends, const Footing& footing);

}  // namespace rebus::comparison
