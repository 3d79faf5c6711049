#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "base/bytes.h"
#include "setup/detect/findings.h"
#include "setup/profile/value.h"
#include "station/input/resolved_profile.h"
#include "telemetry/pcm/format.h"

namespace rebus::input {

// The values that say how to read an input at all, without those that describe its frames.
[[nodiscard]] std::vector<profile::Value> container_values(std::span<const profile::Value> values);

// Where the frames carry no bus: adds a warning if these, their first bits, show that they are Chapter 7.
void note_chapter7(Bytes bits, ResolvedProfile& profile);

// The value of pcm.words that gives frames of so many bits, if any does.
[[nodiscard]] std::optional<std::int64_t> words_in_frame_of(const pcm::FrameFormat& format, std::uint64_t bits);

// What is known to work, for an input that gave no frames.
struct Remedies {
    detect::Findings other_format;   // The format that it does have.
    bool other_length_holds = true;  // The length that the sync's interval gives may be suggested.
};

// Each change to the profile is tried on the input, and is left out unless it gives frames.
[[nodiscard]] Remedies find_remedies(const Probe& probe, const ResolvedProfile& profile,
                                     std::uint64_t other_frame_bits);

// What to set to get the other format: the frame's keys, and any others that the profile has wrong. The rest are found
// again.
[[nodiscard]] std::vector<detect::Fact> changes_for(const ResolvedProfile& profile, const detect::Findings& other);

}  // namespace rebus::input
