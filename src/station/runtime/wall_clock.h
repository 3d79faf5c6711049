#pragma once

#include <chrono>

#include "base/time.h"

namespace rebus::runtime {

// The time since 1970, to the microsecond that a capture keeps. It is read from the system once, and then never steps.
[[nodiscard]] inline Ticks wall_clock() {
    namespace chrono = std::chrono;
    static const auto zero =
        chrono::system_clock::now().time_since_epoch() - chrono::steady_clock::now().time_since_epoch();
    return chrono::floor<chrono::microseconds>(zero + chrono::steady_clock::now().time_since_epoch());
}

}  // namespace rebus::runtime
