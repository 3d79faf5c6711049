#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "setup/detect/framing.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/pcm/time_words.h"

namespace rebus::detect {

using LabelTable = decltype(chapter8::Settings::labels);

[[nodiscard]] constexpr unsigned label_in(std::uint32_t word) { return word >> 16 & 15; }
[[nodiscard]] constexpr unsigned label_for(const LabelTable& table, chapter8::Content content) {
    return table[static_cast<std::size_t>(content)];
}

struct SampledWord {
    std::uint32_t bits;
    std::uint32_t slot;      // Its place in its row.
    std::uint64_t position;  // Bits into the stream, taking the slots to be evenly spread.
    bool after_fill;
};

struct TimeStamp {
    pcm::TimeWords words;
    std::uint64_t position;
};

// Takes frames of 24-bit words, and separates what can be told without a label table: fill, frame time and the rest.
struct WordSample {
    // Takes rows until it has `most_words` that are neither fill nor frame time.
    WordSample(const Framing& framing, std::size_t most_words);

    std::optional<unsigned> fill_label;
    std::optional<std::uint32_t> fill_word;  // The commonest.
    std::vector<std::size_t> fills;          // By slot.
    std::size_t all_words = 0;
    std::size_t all_fills = 0;
    double error_rate;  // The bit error rate, as the fill shows it, or else the syncs.

    std::size_t rows = 0;
    std::size_t rows_with_time = 0;
    std::optional<std::array<unsigned, 3>> frame_time_labels;  // High, low and microsecond.
    std::vector<TimeStamp> frame_times;
    std::vector<std::uint32_t> frame_time_words;

    std::vector<SampledWord> words;
};

}  // namespace rebus::detect
