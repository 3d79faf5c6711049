#pragma once

#include <functional>
#include <span>

#include "chapter10/timeline.h"
#include "detect/tape.h"
#include "io/samples.h"
#include "station/job.h"

namespace rebus::station {

// Looks at an input for whatever these values leave out. It refers to the input, and reads only what can be read again.
using Examiner = std::function<detect::Findings(std::span<const profile::Value> given)>;

[[nodiscard]] Examiner bits_examiner(io::Input& input, bool may_be_reversed);

[[nodiscard]] Examiner pcm_channel_examiner(io::Input& input, std::uint16_t channel);

// `second` is the samples for each second of the tape as it was recorded.
[[nodiscard]] Examiner tape_examiner(std::vector<io::Samples::File> files, double second);

}  // namespace rebus::station
