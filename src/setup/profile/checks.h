#pragma once

#include "setup/profile/given.h"
#include "setup/profile/profile.h"

// What no key shows alone. Each throws UsageError, and relies on those before it.
namespace rebus::profile {

void check_frame(const Given& given, const Profile& profile);
[[nodiscard]] std::vector<parameters::Measurement> read_measurements(const Given& given, const Profile& profile);
// Fills in the format's slots.
void read_slots(const Given& given, Profile& profile);

}  // namespace rebus::profile
