#pragma once

#include <string>

#include "station/outcome.h"

namespace rebus::cli {

// The closing summary: the link first, then each bus, then what was made of them, then the warnings.
[[nodiscard]] std::string summary(const station::Outcome& outcome);

}  // namespace rebus::cli
