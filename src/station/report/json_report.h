#pragma once

#include <string>

#include "station/report/link_monitor.h"
#include "station/report/run_counts.h"

namespace rebus::report {

// The text of --report.
[[nodiscard]] std::string json_report(const RunResult& result);
// That of --status: the same, and the state of the link.
[[nodiscard]] std::string json_status(const RunResult& so_far, LinkState link);

}  // namespace rebus::report
