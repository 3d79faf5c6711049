#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "telemetry/chapter8/classify_words.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/chapter8/word_doubt.h"
#include "telemetry/pcm/frame.h"

namespace rebus::chapter8 {

// From best to worst.
enum class WordQuality : std::uint8_t {
    Good,
    Unproven,  // Reads well, but its frame has a fault that could be anywhere.
    Suspect,   // Reads well, but lies so near to noise or a slip that it may do so by chance.
    Bad,       // Damaged, among words that are not.
    Lost,      // Noise.
};

// Rates each word of a damaged frame. Half of all noise passes parity, so a word is judged by its neighbours:
// a fill word proves that the stream was undamaged and aligned at that point, and bad words close together are a burst.
class WordQualityRater {
public:
    explicit WordQualityRater(const Settings& settings);

    // A bad word that its doubt accounts for is no sign of a burst. The result lasts until the next call.
    std::span<WordQuality> rate(const pcm::WordFrame& frame, const WordClasses& classes, bool failed_crc,
                                std::span<const WordDoubt> doubts = {});

private:
    using Index = std::ptrdiff_t;

    // The words between two fill words, or between one and an edge of the frame.
    struct Run {
        Index begin;
        Index end;
    };

    void rate_run(const pcm::WordFrame& frame, Run run, std::span<const WordDoubt> doubts);
    void mark_bursts(Run run, bool noise_before, bool noise_after);
    // Makes the words of the run from `begin` to `end` no better than `quality`.
    void downgrade(Run run, Index begin, Index end, WordQuality quality);
    [[nodiscard]] Index reach(Index bad_words) const;
    [[nodiscard]] bool is_slipped_fill(std::uint32_t word) const;

    WordLayout layout_;
    Index sparseness_;  // How much more rarely noise shows than it does with parity.
    std::vector<WordQuality> qualities_;
    std::vector<Index> bad_;  // The bad words of the run in hand, in order.
};

}  // namespace rebus::chapter8
