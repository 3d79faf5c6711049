#pragma once

#include "setup/detect/dump.h"
#include "station/input/input_spec.h"
#include "station/input/resolved_input.h"
#include "station/io/input.h"

namespace rebus::input {

// Each resolves the profile with what the input says of itself and what is found in it, or throws Failure or
// UsageError.

// Tells by its content whether a file or a pipe holds bits, a recording or a listing.
[[nodiscard]] ResolvedInput resolve_file(io::Input& input, const InputSpec& spec);
// For what is known to be bits.
[[nodiscard]] ResolvedInput resolve_bits(io::Input& input, const InputSpec& spec, detect::Store store);

}  // namespace rebus::input
