#include "telemetry/chapter8/echoes.h"

#include <bit>

namespace rebus::chapter8 {

void mark_echoes(const Words& words, std::size_t tracks, std::span<const std::uint32_t> frame,
                 const WordClasses& sifted, std::span<WordQuality> trust) {
    const auto condemn = [&](std::size_t n) {
        if (n < frame.size() && trust[n] == WordQuality::Good && !sifted.is_fill(n)) trust[n] = WordQuality::Bad;
    };
    for (std::size_t n = 0; n < frame.size(); ++n) {
        if (!sifted.is_bad(n) || (words.has_parity() && !words.fails_parity(frame[n]))) continue;
        const std::uint32_t wrong = (frame[n] ^ words.fill_pattern()) & Words::fill_mask;
        const bool is_fill = words.nearly_fill(frame[n]);
        // The first bit alone is the last echo of the word before. One of the last 14 alone has both its echoes in the
        // next.
        if (!is_fill || wrong == 0) condemn(n - tracks);
        if (!is_fill || (std::has_single_bit(wrong) && wrong < 1U << 14)) condemn(n + tracks);
    }
}

}  // namespace rebus::chapter8
