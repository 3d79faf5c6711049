#pragma once

#include <atomic>
#include <memory>
#include <string>
#include <vector>

#include "setup/profile/profile.h"
#include "station/cut/cutter.h"
#include "station/input/resolved_input.h"

namespace rebus::cut {

// For WAV and raw samples: every channel, unconverted. Several WAV files become the channels of one, of 16 bits.
// Throws UsageError for several files without headers.
[[nodiscard]] std::unique_ptr<Cutter> samples_cutter(const std::vector<std::string>& names,
                                                     const input::TapeSamples& tape, const profile::Profile& profile,
                                                     const std::atomic<bool>& stop);

}  // namespace rebus::cut
