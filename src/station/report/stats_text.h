#pragma once

#include <string>
#include <string_view>

#include "bus/analysis/statistics.h"
#include "station/report/run_counts.h"

namespace rebus::report {

// The link's quality, then each bus, then each command word.
[[nodiscard]] std::string stats_text(const analysis::BusStatistics& statistics, const RunCounts& run);

// "over 60%", "over 40%" or nothing, by the greater of the two shares.
[[nodiscard]] std::string_view load_flag(analysis::LoadFractions shares);

}  // namespace rebus::report
