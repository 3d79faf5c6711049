#pragma once

#include <cstdint>
#include <limits>
#include <vector>

#include "station/input/resolved_profile.h"
#include "station/io/samples.h"

namespace rebus::input {

// The part of a tape to look in. A frame has one sample of each channel.
struct FrameRange {
    std::uint64_t first = 0;
    std::uint64_t end = std::numeric_limits<std::uint64_t>::max();
};

// `samples_per_second` are for each second of the tape as it was recorded.
[[nodiscard]] Probe tape_probe(std::vector<io::Samples::File> files, double samples_per_second, FrameRange range = {});

}  // namespace rebus::input
