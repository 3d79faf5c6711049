#pragma once

#include <array>
#include <vector>

#include "setup/detect/word_sample.h"

namespace rebus::detect {

// What the words of each content label do, counted with no label table in mind.
struct LabelVotes {
    static constexpr std::size_t labels = chapter8::content_count;
    template <class T>
    using ByLabel = std::array<T, labels>;
    using Count = std::uint32_t;

    struct Habits {
        Count words = 0;
        Count steady = 0;           // The same as the one before it.
        Count within_micro = 0;     // No more than a microsecond word can be.
        Count late_micro = 0;       // In the upper half of that.
        Count within_response = 0;  // No more than a response time can be.
    };

    // Of `words` it uses only the label width and the parity.
    LabelVotes(const WordSample& sample, const chapter8::Words& words);

    // These three leave out the words that fail parity.
    ByLabel<Habits> habits{};
    ByLabel<ByLabel<Count>> followed_by{};  // On the same bus.
    ByLabel<ByLabel<Count>> ticks{};        // [low][microsecond]: together they are later than the pair before.

    // The rest are by the label taken for a command.
    ByLabel<ByLabel<Count>> counted_words{};       // [command][data]: in messages with as much data as was called for.
    ByLabel<ByLabel<Count>> long_counts{};         // The messages among those with several data words.
    ByLabel<ByLabel<Count>> answered_modes{};      // [command][status]: mode commands without data.
    ByLabel<ByLabel<ByLabel<Count>>> transfers{};  // [command][status][data]: count, order and address are all right.
};

}  // namespace rebus::detect
