#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "setup/detect/dump.h"
#include "setup/detect/findings.h"
#include "setup/profile/value.h"
#include "station/input/resolved_profile.h"
#include "station/io/input.h"

namespace rebus::input {

// The bits may be a dump whose layout is to be found. A file, unlike the payloads of datagrams, may run backwards.
[[nodiscard]] Probe bits_probe(io::Input& input, detect::Store store);
// For one channel of a Chapter 10 recording.
[[nodiscard]] Probe pcm_channel_probe(io::Input& input, std::uint16_t channel);

// Whether the only sign of frames is that something repeats, as it does in any table or run of counters.
[[nodiscard]] bool has_only_a_repeat(const detect::Findings& findings);

// The values, and then a key that the input itself decides.
[[nodiscard]] std::vector<profile::Value> with_key(std::span<const profile::Value> values, const char* key,
                                                   std::string_view text);

}  // namespace rebus::input
