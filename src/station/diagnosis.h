#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "station/job.h"
#include "station/link_status.h"
#include "station/outcome.h"
#include "telemetry/chapter10/pcm_reader.h"

// How an input and its profile do not fit, each as a sentence with its remedy.
namespace rebus::station {

[[nodiscard]] std::string why_nothing_decoded(const Job& job, const Outcome& outcome);
[[nodiscard]] std::string why_no_lock(const Job& job, const TrackStatus& track);
// For a sync that comes every so many bits.
[[nodiscard]] std::string other_length(const Job& job, std::uint64_t bits);
[[nodiscard]] std::string misfit(const Job& job, const chapter10::PcmReaderCounts& pcm);

// Detection sees only a part of the input. This says so if the whole did not keep to what it found.
[[nodiscard]] std::optional<std::string> why_misread(const Job& job, const Outcome& outcome);

}  // namespace rebus::station
