#pragma once

#include <atomic>
#include <optional>
#include <string>

#include "station/commands/observer.h"
#include "station/input/input_spec.h"

namespace rebus::commands {

struct Inspection {
    std::string profile;                 // TOML, with what the input holds as comments.
    std::optional<std::string> failure;  // If nothing in it can be decoded.
};

// Throws Failure or UsageError.
[[nodiscard]] Inspection run_inspect(const input::InputSpec& input, Observer& observer, const std::atomic<bool>& stop);

}  // namespace rebus::commands
