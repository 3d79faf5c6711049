#pragma once

#include <cstdint>
#include <memory>

#include "station/job.h"
#include "station/source.h"
#include "telemetry/chapter10/contents.h"

namespace rebus::station {

// A source for one PCM channel of a recording, which follows the formats that its setup records give. `opening` is
// the job as the user gave it, and `settled` the same after the survey. If that did not get as far as the data, the
// format is found when the data comes.
[[nodiscard]] std::unique_ptr<const Source> recorded_pcm_source(const chapter10::Contents& contents,
                                                                std::uint16_t channel, Job opening, const Job& settled);

}  // namespace rebus::station
