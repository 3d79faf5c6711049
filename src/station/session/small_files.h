#pragma once

#include <string>
#include <string_view>

#include "station/input/input_spec.h"

namespace rebus::session {

// For the console's own files: references and workspaces. Each throws Failure.

// A pipe or a device could keep the window waiting.
void check_is_plain_file(const std::string& path);

[[nodiscard]] std::string load_small_file(const std::string& path);

// It refuses to write over the input, if there is one, or its capture.
void save_small_file(const std::string& path, std::string_view text, const input::InputSpec* input);

}  // namespace rebus::session
