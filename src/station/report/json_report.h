#pragma once

#include <string>

#include "station/report/run_counts.h"

namespace rebus::report {

// The text of --report.
[[nodiscard]] std::string json_report(const RunResult& result);

}  // namespace rebus::report
