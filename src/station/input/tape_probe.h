#pragma once

#include <vector>

#include "station/input/resolved_profile.h"
#include "station/io/samples.h"

namespace rebus::input {

// `samples_per_second` are for each second of the tape as it was recorded.
[[nodiscard]] Probe tape_probe(std::vector<io::Samples::File> files, double samples_per_second);

}  // namespace rebus::input
