#pragma once

#include <array>
#include <cstddef>

#include "telemetry/signal/equaliser.h"

namespace rebus::signal {

// What an equaliser works out for one block of levels. Only its own files use this.
struct Equaliser::Block {
    // The values of so many levels past the block are worked out too, and again with the next.
    static constexpr std::size_t levels_ahead = 16;
    static constexpr std::size_t most_read = levels_before + Sliced::most_levels + levels_after;

    std::size_t count;
    // These start with `levels_before` earlier levels.
    std::array<float, most_read> inputs;
    std::array<float, most_read> values;  // What the equaliser makes of them.
    std::array<float, most_read> decided;
    // These start with the block.
    std::array<float, Sliced::most_levels> edges;  // The values midway to the next level.
    std::array<Means, Sliced::most_levels + levels_ahead> means;
    std::array<float, Sliced::most_levels> certainties;

    [[nodiscard]] float error(std::size_t at) const { return values[at] - decided[at]; }
};

}  // namespace rebus::signal
