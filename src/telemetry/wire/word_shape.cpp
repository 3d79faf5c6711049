#include "telemetry/wire/word_shape.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace rebus::wire {
namespace {

// Only the middle of a half bit counts: the standard lets a crossing stray by 150 ns.
float half_level(const Trace& trace, Cell start) { return trace.mean(start + 1, half_bit_cells - 2); }

Cell middle_of_bit(Cell word_start, int bit) { return word_start + sync_cells + bit * bit_cells + half_bit_cells; }

struct SyncLevels {
    float swing;  // From the mean of its first half to that of its second.
    float eye;    // Between the nearest levels of the two halves. It is negative if they overlap.
};

SyncLevels sync_levels(const Trace& trace, Cell start) {
    std::array<float, 6> halves{};
    for (std::size_t n = 0; n < halves.size(); ++n)
        halves[n] = half_level(trace, start + static_cast<Cell>(n) * half_bit_cells);
    const auto [first_low, first_high] = std::minmax({halves[0], halves[1], halves[2]});
    const auto [second_low, second_high] = std::minmax({halves[3], halves[4], halves[5]});
    return {(halves[0] + halves[1] + halves[2] - halves[3] - halves[4] - halves[5]) / 3,
            std::max(first_low - second_high, second_low - first_high)};
}

float fit_of_bits(const Trace& trace, Cell start) {
    float fit = 0;
    for (int bit = 0; bit < bits_in_word; ++bit) {
        const Cell middle = middle_of_bit(start, bit);
        fit += std::abs(trace.mean(middle - half_bit_cells, half_bit_cells) - trace.mean(middle, half_bit_cells));
    }
    return fit;
}

WordShape shape_at(const Trace& trace, Cell start) {
    constexpr float least_good_bit = 0.4F;  // These are shares of the amplitude.
    constexpr float least_sync_swing = 1.3F;
    constexpr float least_sync_eye = 0.5F;
    constexpr float most_scatter = 0.4F;       // Gaussian noise passes for a whole word about once in four days.
    constexpr float most_misalignment = 1.5F;  // Cells.
    constexpr Cell around_crossing = 2;

    std::array<float, bits_in_word> falls{};
    std::array<float, bits_in_word> centres{};
    std::array<float, bits_in_word> sizes{};
    for (std::size_t bit = 0; bit < falls.size(); ++bit) {
        const Cell middle = middle_of_bit(start, static_cast<int>(bit));
        const float before = half_level(trace, middle - half_bit_cells);
        const float after = half_level(trace, middle);
        falls[bit] = (before - after) / 2;
        centres[bit] = (before + after) / 2;
        sizes[bit] = std::abs(falls[bit]);
    }
    // Above the median, so that a word of which half is missing still has its own amplitude.
    const auto typical = sizes.begin() + 2 * bits_in_word / 3;
    std::ranges::nth_element(sizes, typical);
    WordShape shape{.start = start, .amplitude = *typical};

    float lateness = 0;
    float scatter = 0;
    for (std::size_t bit = 0; bit < falls.size(); ++bit) {
        shape.bits = shape.bits << 1 | (falls[bit] > 0 ? 1U : 0U);
        if (std::abs(falls[bit]) <= least_good_bit * shape.amplitude) continue;
        ++shape.good_bits;
        const Cell middle = middle_of_bit(start, static_cast<int>(bit));
        lateness +=
            around_crossing * (trace.mean(middle - around_crossing, 2 * around_crossing) - centres[bit]) / falls[bit];
        const float size_error = std::abs(falls[bit]) - shape.amplitude;
        const float centre_step = centres[bit] - centres[bit > 0 ? bit - 1 : 1];
        scatter += size_error * size_error + centre_step * centre_step / 2;
    }
    if (shape.good_bits == 0) return shape;
    const auto good_bits = static_cast<float>(shape.good_bits);
    shape.lateness = std::clamp(lateness / good_bits, -1.0F, 1.0F);
    // Between two right places, levels that straddle the crossings can spell another word.
    if (std::abs(lateness / good_bits) > most_misalignment) {
        shape.good_bits = 0;
        return shape;
    }
    shape.is_clear = std::sqrt(scatter / (2 * good_bits)) < most_scatter * shape.amplitude;

    const SyncLevels sync = sync_levels(trace, start);
    const float centre = trace.mean(start + sync_cells, 4 * bit_cells);
    // An idle bus beside one half of a sync would be lopsided.
    const bool is_balanced = std::abs(trace.mean(start, sync_cells) - centre) < std::abs(sync.swing) / 3;
    shape.has_good_sync = is_balanced && std::abs(sync.swing) > least_sync_swing * shape.amplitude &&
                          sync.eye > least_sync_eye * shape.amplitude;
    shape.starts_high = shape.has_good_sync ? sync.swing > 0 : half_level(trace, start) > centre;
    return shape;
}

}  // namespace

WordShape best_shape(const Trace& trace, Cell first, Cell last) {
    Cell best = first;
    float best_fit = -1;
    for (Cell start = first; start <= last; ++start) {
        const float fit = fit_of_bits(trace, start);
        if (fit <= best_fit) continue;
        best = start;
        best_fit = fit;
    }
    return shape_at(trace, best);
}

bool may_be_sync(const Trace& trace, Cell start, float least_swing) {
    constexpr Cell half = sync_cells / 2;
    if (std::abs(trace.mean(start, half) - trace.mean(start + half, half)) <= least_swing) return false;
    const SyncLevels sync = sync_levels(trace, start);
    return sync.eye > std::abs(sync.swing) / 3;
}

float edge_height(const Trace& trace, Cell at) {
    constexpr Cell width = 3;
    const float near = trace.mean(at, width) - trace.mean(at - width, width);
    const float far = trace.mean(at + width, width) - trace.mean(at - 2 * width, width);
    // On a steady slope, the far difference is three times the near one.
    return std::abs(near - far / 3);
}

}  // namespace rebus::wire
