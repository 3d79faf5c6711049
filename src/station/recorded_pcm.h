#pragma once

#include <memory>

#include "station/resolved_input.h"
#include "station/resolved_profile.h"
#include "station/source.h"

namespace rebus::station {

// A source for one PCM channel of a recording, which starts with `profile` and then follows the formats that its setup
// records give. If the survey did not get as far as the data, the format is found when the data comes.
[[nodiscard]] std::unique_ptr<const Source> recorded_pcm_source(const RecordedPcm& pcm, const ResolvedProfile& profile);

}  // namespace rebus::station
