#pragma once

#include <vector>

#include "station/io/samples.h"
#include "station/resolved_profile.h"

namespace rebus::station {

// `samples_per_second` are for each second of the tape as it was recorded.
[[nodiscard]] Probe tape_probe(std::vector<io::Samples::File> files, double samples_per_second);

}  // namespace rebus::station
