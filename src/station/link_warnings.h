#pragma once

#include "bus/listing/json_reader.h"
#include "station/resolved_profile.h"
#include "station/run_counts.h"
#include "station/warning_list.h"

namespace rebus::station {

// Adds the warnings that the stages from samples to messages call for.
void warn_of_link(const ResolvedProfile& profile, const RunCounts& run, Warnings& warn);
void warn_of_listing(const listing::JsonReaderCounts& lines, Warnings& warn);

}  // namespace rebus::station
