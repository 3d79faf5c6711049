#pragma once

#include <cstdint>
#include <functional>

#include "station/input/resolved_profile.h"
#include "station/io/input.h"
#include "telemetry/chapter10/contents.h"

// Looks at a Chapter 10 recording before the run. A pipe gives only its first 16 MiB for that; in a file, those count
// from the end of the setup record or of any junk.
namespace rebus::input {

[[nodiscard]] bool holds_recording(io::Input& input);
// The same, by all that can be read again, which a pipe may take long to give.
[[nodiscard]] bool holds_recording_further_on(io::Input& input);

// Reads on until `is_enough`, which is told how many bytes have been read. Returns whether it saw the whole recording.
bool survey_recording(io::Input& input, chapter10::Contents& contents,
                      const std::function<bool(std::uint64_t)>& is_enough);

// A probe of a PCM channel, which looks from where the survey found the data.
[[nodiscard]] Probe recorded_pcm_probe(io::Input& input, const chapter10::Contents& contents, std::uint16_t channel);

}  // namespace rebus::input
