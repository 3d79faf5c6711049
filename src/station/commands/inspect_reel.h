#pragma once

#include <atomic>
#include <cstddef>
#include <optional>
#include <string>

#include "setup/detect/findings.h"
#include "station/commands/observer.h"
#include "station/input/input_spec.h"

namespace rebus::commands {

struct ReelInspection {
    std::string notes;  // The table of contents.
    // What suits every recording, unless they are all in the format that detection found first.
    std::optional<detect::Findings> findings;
    std::size_t stretches = 0;  // That are listed, and not blank.
};

// Decodes a file of samples or packed bits, to list what it holds. It gives no notes if it finds nothing.
[[nodiscard]] ReelInspection inspect_reel(input::InputSpec spec, Observer& observer, const std::atomic<bool>& stop);

}  // namespace rebus::commands
