#pragma once

#include <string>

#include "station/outcome.h"
#include "telemetry/signal/pn.h"

namespace rebus::cli {

// The closing summary: the link first, then each bus, then what was made of them, then the warnings.
[[nodiscard]] std::string summary(const station::Outcome& outcome);

[[nodiscard]] std::string warning_lines(const station::Outcome& outcome);

[[nodiscard]] std::string test_result(const signal::PnCounts& test);

}  // namespace rebus::cli
