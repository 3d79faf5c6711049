#pragma once

#include "station/input/resolved_profile.h"
#include "station/output/output_counts.h"
#include "station/report/run_counts.h"
#include "station/report/warning_list.h"

namespace rebus::report {

// Each adds the warnings that some counts of a run's outputs call for.
void warn_of_senders(const output::OutputCounts& outputs, Warnings& warn);
// The selection, the replay, the encoder and the transmitters.
void warn_of_delivery(const input::ResolvedProfile& profile, const RunCounts& run, Warnings& warn);

}  // namespace rebus::report
