#pragma once

#include <string_view>

namespace rebus::report {

// As "0.1.0".
[[nodiscard]] std::string_view program_version();

}  // namespace rebus::report
