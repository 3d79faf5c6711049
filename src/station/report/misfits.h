#pragma once

#include <cstdint>
#include <string>

#include "station/decode/link_status.h"
#include "station/input/resolved_profile.h"
#include "telemetry/chapter10/pcm_reader.h"

namespace rebus::report {

// How an input and its profile do not fit, each as a sentence with its remedy.

[[nodiscard]] bool has_other_rate(const input::ResolvedProfile& profile, const decode::TrackStatus& track);
[[nodiscard]] std::string why_no_lock(const input::ResolvedProfile& profile, const decode::TrackStatus& track);
// For a sync that comes every so many bits.
[[nodiscard]] std::string why_other_length(const input::ResolvedProfile& profile, std::uint64_t bits);
[[nodiscard]] std::string why_packets_misfit(const input::ResolvedProfile& profile,
                                             const chapter10::PcmReaderCounts& pcm);

}  // namespace rebus::report
