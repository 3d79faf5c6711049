#pragma once

#include <string>
#include <vector>

#include "station/job.h"

namespace rebus::cli {

// The job that a command's arguments ask for. Throws UsageError.
[[nodiscard]] station::Job parse_job(station::Task task, const std::vector<std::string>& arguments);

[[nodiscard]] std::string describe_options(station::Task task);

}  // namespace rebus::cli
