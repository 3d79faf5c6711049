#pragma once

#include "station/input/input_spec.h"
#include "station/input/resolved_input.h"
#include "station/io/input.h"

namespace rebus::input {

// Chooses between a Chapter 10 recording's buses and one of its PCM channels, and resolves the profile with its setup
// record. `more_may_follow` is for the first datagrams of a stream. Throws Failure or UsageError.
[[nodiscard]] ResolvedInput resolve_recording(io::Input& input, const InputSpec& spec, bool more_may_follow);

}  // namespace rebus::input
