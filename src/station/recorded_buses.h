#pragma once

#include <memory>

#include "setup/profile/profile.h"
#include "station/resolved_input.h"
#include "station/source.h"

namespace rebus::station {

// A source for all the 1553 channels of a recording.
[[nodiscard]] std::unique_ptr<const Source> recorded_bus_source(const RecordedBuses& buses,
                                                                const profile::Profile& profile);

}  // namespace rebus::station
