#pragma once

#include "base/diagnostic.h"
#include "station/input/resolved_profile.h"
#include "station/report/run_counts.h"

namespace rebus::report {

// All that the user must be told of a run that has ended, each with its remedy. The commands and the console share it.
[[nodiscard]] Diagnostics diagnose(const input::ResolvedProfile& profile, const RunCounts& run);

// The two parts of that which hold while a run goes on: what has gone wrong with its input and outputs, and what its
// profile and its counts call for.
[[nodiscard]] Diagnostics problems_met(const RunCounts& run);
[[nodiscard]] Diagnostics warnings_for(const input::ResolvedProfile& profile, const RunCounts& run);

}  // namespace rebus::report
