#pragma once

#include "station/report/json_value.h"
#include "station/report/run_counts.h"

namespace rebus::report {

// The report's sections on how an input was received and decoded, from its network or tape up to its bus words.
void add_input_counts(const RunCounts& run, Json& report);

}  // namespace rebus::report
