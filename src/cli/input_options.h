#pragma once

#include <array>

#include "cli/arguments.h"
#include "station/input/input_spec.h"

namespace rebus::cli {

inline constexpr unsigned highest_address = 31;  // Of a terminal, a subaddress or a mode code.

// The inputs, if any were named, with their profiles and captures. Throws UsageError.
[[nodiscard]] input::InputSpec read_input(const Arguments& given);
// The same for a command that needs one, with the options of a live run.
[[nodiscard]] input::InputSpec read_required_input(const Arguments& given);

// For a command that takes two inputs, and does not join them.
[[nodiscard]] std::array<input::InputSpec, 2> read_two_inputs(const Arguments& given);

}  // namespace rebus::cli
