#pragma once

#include "setup/profile/given.h"
#include "setup/profile/profile.h"

// Checks and keys that involve several keys at once. Each function throws UsageError, and must be called in this order.
namespace rebus::profile {

void check_frame(const Given& given, const Profile& profile);
// Fills in the dictionary, from the profile's tables.
void read_dictionary(Profile& profile);
// Fills in the format's slots.
void read_slots(const Given& given, Profile& profile);

}  // namespace rebus::profile
