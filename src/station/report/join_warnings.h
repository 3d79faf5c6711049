#pragma once

#include "base/diagnostic.h"
#include "station/join/counts.h"

namespace rebus::report {

// Of several inputs: what went wrong with each, and what the counts of each call for. Every text names its input.
[[nodiscard]] Diagnostics problems_of_inputs(const join::Counts& counts);
[[nodiscard]] Diagnostics warnings_of_inputs(const join::Counts& counts);

}  // namespace rebus::report
