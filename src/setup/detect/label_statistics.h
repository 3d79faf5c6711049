#pragma once

#include <array>
#include <vector>

#include "setup/detect/word_sample.h"
#include "telemetry/chapter8/format.h"

namespace rebus::detect {

// Takes a sample of words, and counts how those of each content label behave, without assuming any label table.
struct LabelStatistics {
    static constexpr std::size_t labels = chapter8::content_count;
    template <class T>
    using ByLabel = std::array<T, labels>;
    using Count = std::uint32_t;

    struct ValueCounts {
        Count words = 0;
        Count steady = 0;           // Equal to the label's previous word.
        Count within_micro = 0;     // Small enough to be a microsecond time word.
        Count late_micro = 0;       // In the upper half of that range.
        Count within_response = 0;  // Small enough to be a response time.
    };

    // Of `words` it uses only the label width and the parity.
    LabelStatistics(const WordSample& sample, const chapter8::WordLayout& words);

    // These three leave out the words that fail parity.
    ByLabel<ValueCounts> value_counts{};
    ByLabel<ByLabel<Count>> followed_by{};  // On the same bus.
    // [low][microsecond]: how often the pair, read as a time, is later than the pair before.
    ByLabel<ByLabel<Count>> ticks{};

    // For the rest, each label in turn is taken for the command label.
    // [command][data]: the words in messages that have as much data as the command calls for.
    ByLabel<ByLabel<Count>> counted_words{};
    // [command][data]: how many of those messages have several data words.
    ByLabel<ByLabel<Count>> long_counts{};
    // [command][status]: answered mode commands without data.
    ByLabel<ByLabel<Count>> answered_modes{};
    // [command][status][data]: messages whose word count, order and address are all right.
    ByLabel<ByLabel<ByLabel<Count>>> transfers{};
};

}  // namespace rebus::detect
