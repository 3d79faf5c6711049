#pragma once

#include <memory>

#include "station/job.h"
#include "station/source.h"
#include "telemetry/chapter10/contents.h"

namespace rebus::station {

// A source for all the 1553 channels of a recording. It gives the job's settled profile the name of bus 0, and
// counts the names that later setup records give as the outcome's `bus_names`.
[[nodiscard]] std::unique_ptr<const Source> recorded_bus_source(const chapter10::Contents& contents, Job& job);

}  // namespace rebus::station
