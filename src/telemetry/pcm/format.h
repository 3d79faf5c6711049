#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

namespace rebus::pcm {

enum class Parity : std::uint8_t { None, Odd, Even };

// Where a word lies in its minor frame.
struct Place {
    std::uint32_t offset = 0;  // Bits from the frame's start, to the parity bit if that leads.
    std::uint32_t bits = 0;    // Without the parity bit.
};

// Numbers the minor frames of a major frame.
struct SubframeCounter {
    unsigned word = 1;
    unsigned first_bit = 1;   // 1 is the word's most significant.
    unsigned bits = 0;        // 0 for the rest of the word.
    std::uint64_t start = 0;  // Its value in the first minor frame.
    bool counts_down = false;
    bool reversed = false;  // Its bits run the other way from its word's.
};

// The layout of a minor frame, and of the major frame that minor frames make (IRIG 106 Chapter 4).
struct FrameFormat {
    static constexpr unsigned longest_frame = 16'384;  // Bits.
    static constexpr unsigned most_minor_frames = 256;

    std::optional<std::uint64_t> bit_rate;
    std::uint64_t sync = 0xFAF320;
    unsigned sync_bits = 24;
    unsigned word_bits = 24;
    unsigned words = 256;                        // The sync counts as one, and word 1 follows it.
    std::map<unsigned, unsigned> other_lengths;  // By word.
    Parity parity = Parity::None;
    bool parity_leads = false;
    bool lsb_first = false;
    unsigned minor_frames = 1;
    std::optional<SubframeCounter> counter;
    // The words that carry bus data, in rising order: one list for each minor frame, or one for all.
    // With no list, every word does.
    std::vector<std::vector<unsigned>> slots;

    [[nodiscard]] unsigned parity_bits() const { return parity == Parity::None ? 0 : 1; }
    [[nodiscard]] unsigned bits_of(unsigned word) const;
    [[nodiscard]] unsigned frame_bits() const;
    // Of every word, by its number; the sync is number 0.
    [[nodiscard]] std::vector<Place> places() const;
};

}  // namespace rebus::pcm
