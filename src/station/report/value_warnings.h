#pragma once

#include "station/input/resolved_profile.h"
#include "station/report/run_counts.h"
#include "station/report/warning_list.h"

namespace rebus::report {

// Of the measurements, and of the buses that a dictionary knows by name.
void warn_of_measurements(const input::ResolvedProfile& profile, const RunCounts& run, Warnings& warn);

}  // namespace rebus::report
