#pragma once

#include <span>
#include <string>

#include "station/join/counts.h"

namespace rebus::report {

// The summary's rows for several inputs: what each gave, and what was gained. `links` has the rows that each would have
// had by itself.
[[nodiscard]] std::string join_rows(const join::Counts& counts, std::span<const std::string> links);

}  // namespace rebus::report
