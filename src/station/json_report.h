#pragma once

#include <string>

#include "station/run_counts.h"

namespace rebus::station {

// The text of --report.
[[nodiscard]] std::string json_report(const RunResult& result);

}  // namespace rebus::station
