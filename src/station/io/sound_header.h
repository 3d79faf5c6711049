#pragma once

#include <string_view>

#include "station/io/input.h"
#include "station/io/sample_layout.h"

namespace rebus::io {

// For W64, AIFF, CAF, AU and the like. As with a WAV, the length in the header is not taken on trust. Samples that are
// compressed without loss are unpacked into a temporary file. Throws Failure.
[[nodiscard]] SampleLayout read_layout_by_libsndfile(Input& input);

[[noreturn]] void refuse_lossy(const Input& input, std::string_view format);

}  // namespace rebus::io
