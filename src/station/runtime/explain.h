#pragma once

#include <exception>
#include <string>

namespace rebus::runtime {

// An exception as a sentence for the user. Ours are that already; those of a machine that has run short are not.
[[nodiscard]] std::string explain(const std::exception& error);

}  // namespace rebus::runtime
