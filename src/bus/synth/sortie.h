#pragma once

#include <cstdint>
#include <optional>

#include "base/time.h"
#include "bus/mil1553/word.h"

namespace rebus::synth {

inline constexpr Ticks sortie_length = 10min;

// The aircraft takes off, climbs, flies a circuit with four turns, and lands. The built-in dictionary `synthetic` reads
// its words. Nothing for a data word, counted from 1, that has no part in it.
[[nodiscard]] std::optional<std::uint16_t> word_in_sortie(mil1553::Command command, unsigned data_word, double seconds);

}  // namespace rebus::synth
