#pragma once

#include "station/io/input.h"
#include "station/io/sample_layout.h"

namespace rebus::io {

// A file's length is taken from its last frame, whatever its header says. Samples that damage has cost read as silence,
// so that the rest keep their places. The layout's decoder refers to the input. Throws Failure.
[[nodiscard]] SampleLayout read_flac_layout(Input& input);

}  // namespace rebus::io
