#pragma once

#include <string>
#include <vector>

#include "station/job.h"

namespace rebus::cli {

[[nodiscard]] bool asks_for_help(const std::vector<std::string>& arguments);

[[nodiscard]] std::string general_help();
[[nodiscard]] std::string task_help(station::Task task);

}  // namespace rebus::cli
