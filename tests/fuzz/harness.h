#pragma once

#include <string>
#include <vector>

#include <fuzzer/FuzzedDataProvider.h>

#include "station/decode/source.h"
#include "station/input/profile_spec.h"
#include "station/input/resolved_profile.h"
#include "station/output/output_spec.h"

namespace rebus::fuzz {

// Each target defines this. A Failure is a fair answer to any input; any other exception is a fault.
void run(FuzzedDataProvider& data);

[[nodiscard]] input::ProfileSpec spec_with(const std::vector<std::string>& settings);

// Takes the bytes through the source, a replay and the writers. Aborts if what they write is out of all proportion.
void play(const decode::Source& source, const input::ResolvedProfile& profile, Bytes bytes);

// The same for an input that is told by its content.
void play_file(std::vector<std::uint8_t> bytes, const input::ProfileSpec& spec);

// Frames of this length behind FAF320, with the data between the syncs.
[[nodiscard]] std::vector<std::uint8_t> framed(Bytes data, std::size_t frame_bytes);

}  // namespace rebus::fuzz
