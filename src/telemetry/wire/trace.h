#pragma once

#include <cstdint>
#include <vector>

namespace rebus::wire {

// A place in a trace. A cell lasts one tick, so a half bit has five.
using Cell = std::int64_t;

inline constexpr Cell half_bit_cells = 5;
inline constexpr Cell bit_cells = 10;
inline constexpr Cell sync_cells = 30;
inline constexpr Cell word_cells = 200;

// The latest part of one side's voltage, averaged over cells, whatever the rate at which it was sampled.
// It keeps whole-number sums, so no result depends on when the old cells were forgotten.
class Trace {
public:
    // So many cells before the first can be read. They have its level.
    static constexpr Cell lead = 40;

    // The voltage has this level until `end`, in cells.
    void hold(double level, double end) {
        while (end >= filled_to_) {
            area_ += level * (filled_to_ - reached_);
            close_cell();
        }
        area_ += level * (end - reached_);
        reached_ = end;
    }

    // The cell after the last whole one.
    [[nodiscard]] Cell end() const { return static_cast<Cell>(filled_to_) - 1; }
    [[nodiscard]] float mean(Cell from, Cell count) const {
        const std::int64_t* first = &sums_[static_cast<std::size_t>(from - begin_)];
        return static_cast<float>(first[count] - first[0]) / static_cast<float>(count * steps_per_level);
    }

    void forget_before(Cell cell);
    // Renumbers the cells, as if so many more had passed. It is for a level that has long been steady.
    void skip(Cell count);

private:
    static constexpr Cell steps_per_level = 16;

    void close_cell();

    std::vector<std::int64_t> sums_;  // Of the cells before each.
    Cell begin_ = -lead;
    double reached_ = 0;
    double filled_to_ = 1;  // The end of the open cell.
    double area_ = 0;
};

}  // namespace rebus::wire
