#pragma once

#include <string>

#include "bus/analysis/statistics.h"
#include "station/report/run_counts.h"

namespace rebus::report {

[[nodiscard]] std::string stats_json(const analysis::BusStatistics& statistics, const analysis::History& history,
                                     const RunCounts& run);

}  // namespace rebus::report
