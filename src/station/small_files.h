#pragma once

#include <string>
#include <string_view>

#include "station/job.h"

namespace rebus::station {

// For the console's own files: references and profiles. Each throws Failure.

[[nodiscard]] std::string load_small_file(const std::string& path);

// It refuses to write over what the job, if there is one, reads or captures.
void save_small_file(const std::string& path, std::string_view text, const Job* job);

}  // namespace rebus::station
