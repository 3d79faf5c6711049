#pragma once

#include <atomic>
#include <optional>
#include <string>

#include "station/input_spec.h"
#include "station/observer.h"

namespace rebus::station {

struct Inspection {
    std::string profile;                 // TOML, with what the input holds as comments.
    std::optional<std::string> failure;  // If nothing in it can be decoded.
};

// Throws Failure or UsageError.
[[nodiscard]] Inspection run_inspect(const InputSpec& input, Observer& observer, const std::atomic<bool>& stop);

}  // namespace rebus::station
