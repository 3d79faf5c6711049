#pragma once

#include "setup/detect/findings.h"
#include "station/examiners.h"
#include "station/job.h"

namespace rebus::station {

// Examines the input for what the job's settled values leave out, having first let it decide the job's disputes.
// The winning keys replace those from TMATS among those values, and the findings' doubts say what was decided.
[[nodiscard]] detect::Findings examine_and_arbitrate(const Probe& examine, Job& job);

}  // namespace rebus::station
