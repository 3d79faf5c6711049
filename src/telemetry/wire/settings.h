#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "base/time.h"
#include "bus/mil1553/word.h"

namespace rebus::wire {

inline constexpr double lowest_sample_rate = 8e6;

// The wires of a VCD as rebus names them: each side's positive one, and then its negative one.
inline constexpr std::array<std::string_view, 4> usual_names{"a_p", "a_n", "b_p", "b_n"};

// The [wire] keys.
struct Settings {
    std::array<std::optional<std::string>, usual_names.size()> names;
    std::optional<bool> inverted;               // By default, each side's traffic tells.
    Ticks timeout = mil1553::response_timeout;  // Mid-parity to mid-sync.
};

}  // namespace rebus::wire
