#pragma once

#include <string>

#include "bus/analysis/statistics.h"
#include "station/run_counts.h"

namespace rebus::station {

[[nodiscard]] std::string stats_json(const analysis::BusStatistics& statistics, const analysis::History& history,
                                     const RunCounts& run);

}  // namespace rebus::station
