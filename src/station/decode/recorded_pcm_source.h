#pragma once

#include <memory>

#include "station/decode/source.h"
#include "station/input/resolved_input.h"
#include "station/input/resolved_profile.h"

namespace rebus::decode {

// A source for one PCM channel of a recording, which starts with `profile` and then follows the formats that its setup
// records give. If the survey did not get as far as the data, the format is found when the data comes.
[[nodiscard]] std::unique_ptr<const Source> recorded_pcm_source(const input::RecordedPcm& pcm,
                                                                const input::ResolvedProfile& profile);

}  // namespace rebus::decode
