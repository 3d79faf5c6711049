#pragma once

#include <string>

#include "station/job.h"

namespace rebus::cli {

[[nodiscard]] std::string general_help();
[[nodiscard]] std::string task_help(station::Task task);

}  // namespace rebus::cli
