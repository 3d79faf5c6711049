#pragma once

#include <memory>

#include "setup/profile/profile.h"
#include "station/resolved_input.h"
#include "station/source.h"

namespace rebus::station {

// A source for frames of 16-bit samples. The profile has a bit rate.
[[nodiscard]] std::unique_ptr<const Source> tape_source(const TapeSamples& tape, const profile::Profile& profile);

}  // namespace rebus::station
