#pragma once

#include "station/output_counts.h"
#include "station/resolved_profile.h"
#include "station/run_counts.h"
#include "station/warning_list.h"

namespace rebus::station {

// Each adds the warnings that some counts of a run's outputs call for.
void warn_of_senders(const OutputCounts& outputs, Warnings& warn);
void warn_of_measurements(const ResolvedProfile& profile, const RunCounts& run, Warnings& warn);
// The selection, the replay, the encoder and the transmitters.
void warn_of_delivery(const ResolvedProfile& profile, const RunCounts& run, Warnings& warn);

}  // namespace rebus::station
