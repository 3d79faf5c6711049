#pragma once

#include "station/link_status.h"
#include "station/resolved_profile.h"
#include "station/warning_list.h"

namespace rebus::station {

// Adds the warnings that a Chapter 10 recording calls for, and that of a leap second in any input.
void warn_of_recording(const ResolvedProfile& profile, const LinkStatus& link, Warnings& warn);

}  // namespace rebus::station
