#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "setup/detect/dump.h"
#include "setup/detect/findings.h"
#include "setup/profile/value.h"
#include "station/io/input.h"
#include "station/io/samples.h"

namespace rebus::station {

// Looks at an input for whatever these values leave out. It refers to the input, and reads only what can be read again.
using Probe = std::function<detect::Findings(std::span<const profile::Value> given)>;

// The bits may be a dump whose layout is to be found. A file, unlike the payloads of datagrams, may run backwards.
[[nodiscard]] Probe bits_examiner(io::Input& input, detect::Store store);

[[nodiscard]] Probe pcm_channel_examiner(io::Input& input, std::uint16_t channel);

// `second` is the samples for each second of the tape as it was recorded.
[[nodiscard]] Probe tape_examiner(std::vector<io::Samples::File> files, double second);

// Whether the only sign of frames is that something repeats, as it does in any table or run of counters.
[[nodiscard]] bool has_only_a_repeat(const detect::Findings& findings);

}  // namespace rebus::station
