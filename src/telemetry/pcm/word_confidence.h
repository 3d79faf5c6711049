#pragma once

#include <array>
#include <cstdint>
#include <span>

namespace rebus::pcm {

class SlotMap;

// The confidence of the bits of a WordFrame's words. Nothing is worked out until a word is asked for.
struct WordConfidence {
    static constexpr unsigned longest_word = 24;  // Bits.
    static constexpr int steps = 16;              // To a log-likelihood ratio of one.
    using Bits = std::array<std::int16_t, longest_word>;

    // The frame's Frame::confidence. A stage that holds a WordFrame must copy these values, as it does the words.
    std::span<const std::int16_t> frame_bits;
    // It outlasts the frame.
    const SlotMap* slots = nullptr;
    unsigned minor = 0;
    bool inverted = false;

    // True where the input has no confidence.
    [[nodiscard]] bool empty() const { return frame_bits.empty(); }

    // Element n is for the bit of `words[word]` whose weight is 2^n. It is in true polarity: positive for a one,
    // negative for a zero. Elements past the word's length are 0, and so are all if the input has no confidence.
    [[nodiscard]] Bits of_word(std::size_t word) const;
};

}  // namespace rebus::pcm
