#pragma once

#include <cstdint>

#include "bus/listing/json_reader.h"
#include "station/input/resolved_profile.h"
#include "station/report/run_counts.h"
#include "station/report/warning_list.h"

namespace rebus::report {

// Adds the warnings that the stages from samples to messages call for.
void warn_of_link(const input::ResolvedProfile& profile, const RunCounts& run, Warnings& warn);
void warn_of_listing(const listing::JsonReaderCounts& lines, Warnings& warn);

// Of so many faulty messages among those delivered, how many must be the input's own and not those of --inject.
[[nodiscard]] std::uint64_t less_injected(std::uint64_t faulty, const RunCounts& run);

}  // namespace rebus::report
