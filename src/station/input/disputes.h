#pragma once

#include "station/input/resolved_profile.h"

namespace rebus::input {

// Tries each reading that TMATS allows on the stream, and puts the winner's keys in place of those from TMATS. The
// result's findings are what the probe then sees, and their doubts say what was decided.
[[nodiscard]] ResolvedProfile probe_and_decide_disputes(ResolvedProfile stated, const Probe& probe);

}  // namespace rebus::input
