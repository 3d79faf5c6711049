#pragma once

#include "station/input/resolved_profile.h"
#include "station/output/delivery.h"
#include "station/report/warning_list.h"

namespace rebus::report {

// For each selecting option, or number in one, that matched nothing, and for --mute-rt, says what the input has
// instead. Also tells where a search could not hold all that it needed.
void warn_of_selection(const input::ResolvedProfile& profile, const output::DeliveryCounts& delivery, Warnings& warn);

}  // namespace rebus::report
