#include "telemetry/chapter8/error_multiplication.h"

#include <bit>

namespace rebus::chapter8 {

void mark_multiplied_errors(const WordLayout& words, std::size_t tracks, std::span<const std::uint32_t> frame,
                            const WordClasses& classes, std::span<WordQuality> qualities,
                            std::span<const WordDoubt> doubts) {
    // Bits from a line error to the first of its two copies.
    constexpr unsigned first_copy_delay = 14;
    const auto mark_bad = [&](std::size_t n) {
        if (n < frame.size() && qualities[n] == WordQuality::Good && !classes.is_fill(n))
            qualities[n] = WordQuality::Bad;
    };
    for (std::size_t n = 0; n < frame.size(); ++n) {
        if (!classes.is_bad(n) || (words.has_parity() && !words.fails_parity(frame[n]))) continue;
        if (!doubts.empty() && doubts[n].is_accounted_for) continue;
        const std::uint32_t wrong = (frame[n] ^ words.fill_pattern()) & WordLayout::fill_mask;
        const bool is_fill = words.nearly_fill(frame[n]);
        // In fill, a wrong bit above the content label is a copy of an error in the word before.
        const bool began_in_word_before = wrong == 0;
        // A lone wrong bit near the word's end has both its copies in the next word.
        const bool goes_on_in_next_word = std::has_single_bit(wrong) && wrong < (1U << first_copy_delay);
        // At the frame's start the index wraps round, and is then out of range.
        if (!is_fill || began_in_word_before) mark_bad(n - tracks);
        if (!is_fill || goes_on_in_next_word) mark_bad(n + tracks);
    }
}

}  // namespace rebus::chapter8
