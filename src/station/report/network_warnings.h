#pragma once

#include <string>

#include "base/diagnostic.h"
#include "station/decode/link_status.h"
#include "station/report/run_counts.h"
#include "station/report/warning_list.h"

namespace rebus::report {

// Adds the warnings that a live input or a capture calls for.
void warn_of_network(const RunCounts& run, Warnings& warn);

// What came of joining a stream of Chapter 10 in the middle: packets read as bits, or times that are the arrivals'.
[[nodiscard]] Diagnostics problems_of_joining(const std::string& input_name, const decode::LinkStatus& link);

}  // namespace rebus::report
