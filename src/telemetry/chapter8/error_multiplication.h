#pragma once

#include <span>

#include "telemetry/chapter8/classify_words.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/chapter8/word_doubt.h"
#include "telemetry/chapter8/word_quality.h"

namespace rebus::chapter8 {

// The derandomizer turns one line error into three wrong bits. So a word that fails parity has one of them, and the
// word before or after it may have the other two and pass. This rates those neighbours as bad too. Damaged fill shows
// exactly where the error was, so a neighbour that it cannot have reached is spared. So are those of a word whose
// doubt, if there are `doubts`, accounts for it.
void mark_multiplied_errors(const WordLayout& words, std::size_t tracks, std::span<const std::uint32_t> frame,
                            const WordClasses& classes, std::span<WordQuality> qualities,
                            std::span<const WordDoubt> doubts = {});

}  // namespace rebus::chapter8
