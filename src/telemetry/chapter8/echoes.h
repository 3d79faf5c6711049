#pragma once

#include <span>

#include "telemetry/chapter8/classify_words.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/chapter8/word_quality.h"

namespace rebus::chapter8 {

// After the derandomizer, a word that fails parity shares its line error with the word before or after it, which passes
// with two wrong bits. This rates those neighbours as bad too. Damaged fill shows exactly where the error was, and so
// spares the others.
void mark_echoes(const Words& words, std::size_t tracks, std::span<const std::uint32_t> frame,
                 const WordClasses& sifted, std::span<WordQuality> trust);

}  // namespace rebus::chapter8
