#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "telemetry/chapter8/format.h"

namespace rebus::chapter8 {

// One bit for each word of a frame, 64 to an element, the first word in the lowest bit.
struct WordClasses {
    std::vector<std::uint64_t> fill;
    std::vector<std::uint64_t> data;  // By their labels alone.
    std::vector<std::uint64_t> bad;   // Wrong parity, a fill label without its value, inverted fill, or a dead line.
    std::uint64_t fill_words = 0;

    void condemn(std::size_t n) {
        if (is_fill(n)) --fill_words;
        bad[n / 64] |= std::uint64_t{1} << n % 64;
        fill[n / 64] &= ~bad[n / 64];
    }
    [[nodiscard]] bool is_fill(std::size_t n) const { return (fill[n / 64] >> n % 64 & 1) != 0; }
    [[nodiscard]] bool is_bad(std::size_t n) const { return (bad[n / 64] >> n % 64 & 1) != 0; }
};

// Needs pcm::WordFrame::readable_past_end words after `words`.
void classify_words(std::span<const std::uint32_t> words, const Words& layout, WordClasses& out);

}  // namespace rebus::chapter8
