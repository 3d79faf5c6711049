#pragma once

#include <bitset>
#include <cstddef>
#include <optional>

#include "bus/traffic/select.h"
#include "bus/traffic/time_range.h"

namespace rebus::comparison {

// The two inputs, as indexes.
inline constexpr std::size_t first = 0;
inline constexpr std::size_t second = 1;

// Data words whose values are not compared. Their number still is.
struct IgnoredWords {
    std::optional<traffic::Exclusion> messages;  // By default, all.
    std::bitset<32> words;                       // Bit 0 is the first data word.
};

struct Settings {
    // By the first input's clock. All is paired, and only this is counted.
    std::optional<traffic::Bound> from;
    std::optional<traffic::Bound> to;
    bool only_overlap = false;  // What lies before the other input's start or after its end is not counted.
};

}  // namespace rebus::comparison
