#pragma once

#include "base/time.h"
#include "bus/analysis/statistics.h"
#include "setup/profile/profile.h"

namespace rebus::commands {

inline constexpr Ticks default_load_window = 100ms;

// `load_window` is the time over which a peak load is taken.
[[nodiscard]] analysis::StatisticsSettings statistics_settings(const profile::Profile& profile,
                                                               Ticks load_window = default_load_window);

}  // namespace rebus::commands
