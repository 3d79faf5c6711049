#pragma once

#include <optional>
#include <span>

#include "setup/detect/dump_candidate.h"
#include "telemetry/pcm/dump_layout.h"
#include "telemetry/signal/line_code.h"

namespace rebus::detect {

struct DumpChoice {
    DumpCandidate best;
    std::optional<pcm::DumpLayout> rival = {};  // One that the words cannot tell from it.
};

// Chooses among the forms that show this sync, if any does. `plain` is how it shows in the bytes as they are.
[[nodiscard]] std::optional<DumpChoice> choose_dump_layout(const DumpSample& sample,
                                                           std::span<const pcm::DumpLayout> forms, Pattern sync,
                                                           signal::LineCode code,
                                                           const std::optional<DumpCandidate>& plain);

}  // namespace rebus::detect
