#pragma once

#include "station/io/input.h"
#include "station/io/sample_layout.h"

// Tells a sound file's format by its first bytes.
namespace rebus::io {

// True for a lossy one too, so that it can be refused as such.
[[nodiscard]] bool is_sound_file(Input& input);

// Of a file for which `is_sound_file` holds. The layout refers to the input. Throws Failure.
[[nodiscard]] SampleLayout read_sound_layout(Input& input);

}  // namespace rebus::io
