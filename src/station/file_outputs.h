#pragma once

#include <atomic>
#include <memory>
#include <string>

#include "station/job.h"
#include "station/output.h"

namespace rebus::station {

// The output that a file's ending, or the job's format, calls for. Throws UsageError if neither tells.
[[nodiscard]] std::unique_ptr<Output> make_file_output(const std::string& path, const Job& job, const BusSurvey& buses,
                                                       const std::atomic<bool>& stop);

}  // namespace rebus::station
