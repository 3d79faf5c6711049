#pragma once

#include <memory>

#include "io/input.h"
#include "station/job.h"
#include "station/source.h"

namespace rebus::station {

// Tells the kind of input by its content, and settles the job's profile with what the input says of itself.
// The source feeds nothing: take a copy.
[[nodiscard]] std::unique_ptr<const Source> identify(io::Input& input, Job& job);

}  // namespace rebus::station
