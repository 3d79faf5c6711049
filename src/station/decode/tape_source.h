#pragma once

#include <memory>

#include "setup/profile/profile.h"
#include "station/decode/source.h"
#include "station/input/resolved_input.h"

namespace rebus::decode {

// A source for frames of 16-bit samples. The profile has a bit rate.
[[nodiscard]] std::unique_ptr<const Source> tape_source(const input::TapeSamples& tape,
                                                        const profile::Profile& profile);

}  // namespace rebus::decode
