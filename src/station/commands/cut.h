#pragma once

#include <atomic>
#include <optional>
#include <string>

#include "base/diagnostic.h"
#include "bus/traffic/time_range.h"
#include "station/commands/observer.h"
#include "station/input/input_spec.h"
#include "station/io/destination.h"

namespace rebus::commands {

struct CutRequest {
    input::InputSpec input;
    std::optional<traffic::Bound> from;
    std::optional<traffic::Bound> to;
    io::Destination output;
};

struct CutResult {
    std::string summary;  // What was written, in whole lines.
    Diagnostics warnings;
};

// Writes the stretch between two times as a file of the input's own kind. If it throws Failure or UsageError, as it
// does when stopped, a file that was there is untouched.
[[nodiscard]] CutResult run_cut(const CutRequest& request, Observer& observer, const std::atomic<bool>& stop);

}  // namespace rebus::commands
