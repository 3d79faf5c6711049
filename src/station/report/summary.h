#pragma once

#include <string>

#include "station/report/run_counts.h"
#include "telemetry/signal/pn.h"

namespace rebus::report {

// The closing summary: the link first, then each bus, then what was made of them, then the warnings.
[[nodiscard]] std::string summary(const RunResult& result);

[[nodiscard]] std::string warning_lines(const RunResult& result);

[[nodiscard]] std::string test_result(const signal::PnCounts& test);

}  // namespace rebus::report
