#pragma once

#include <string>
#include <vector>

#include "cli/options.h"

namespace rebus::cli {

[[nodiscard]] bool asks_for_help(const std::vector<std::string>& arguments);

[[nodiscard]] std::string general_help();
[[nodiscard]] std::string command_help(Command command);

}  // namespace rebus::cli
