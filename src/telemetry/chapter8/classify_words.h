#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "telemetry/chapter8/format.h"

namespace rebus::chapter8 {

inline constexpr std::size_t words_per_mask = 64;

// Bit masks with one bit for each word of a frame, the first word in the lowest bit of the first mask.
struct WordClasses {
    std::vector<std::uint64_t> fill;
    std::vector<std::uint64_t> data;  // By their labels alone.
    std::vector<std::uint64_t> bad;   // Wrong parity, a fill label without its value, inverted fill, or a dead line.
    std::uint64_t fill_words = 0;

    void mark_bad(std::size_t n) {
        if (is_fill(n)) --fill_words;
        const std::size_t mask = n / words_per_mask;
        bad[mask] |= std::uint64_t{1} << (n % words_per_mask);
        fill[mask] &= ~bad[mask];
    }
    [[nodiscard]] bool is_fill(std::size_t n) const { return is_set(fill, n); }
    [[nodiscard]] bool is_bad(std::size_t n) const { return is_set(bad, n); }

private:
    [[nodiscard]] static bool is_set(const std::vector<std::uint64_t>& masks, std::size_t n) {
        return ((masks[n / words_per_mask] >> (n % words_per_mask)) & 1) != 0;
    }
};

// Finds the fill, data and bad words of a frame. It reads up to pcm::WordFrame::readable_past_end words after `words`.
void classify_words(std::span<const std::uint32_t> words, const WordLayout& layout, WordClasses& out);

}  // namespace rebus::chapter8
