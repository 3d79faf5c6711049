#pragma once

#include <memory>

#include "setup/profile/profile.h"
#include "station/decode/source.h"
#include "station/input/resolved_input.h"

namespace rebus::decode {

// A source for all the 1553 channels of a recording.
[[nodiscard]] std::unique_ptr<const Source> recorded_bus_source(const input::RecordedBuses& buses,
                                                                const input::ResolvedProfile& profile);

}  // namespace rebus::decode
