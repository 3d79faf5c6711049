#pragma once

#include "station/decode/link_status.h"
#include "station/input/resolved_profile.h"
#include "station/report/warning_list.h"

namespace rebus::report {

// Adds the warnings that a Chapter 10 recording calls for, and that of a leap second in any input.
void warn_of_recording(const input::ResolvedProfile& profile, const decode::LinkStatus& link, Warnings& warn);

}  // namespace rebus::report
