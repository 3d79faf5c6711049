#pragma once

#include "setup/detect/framing.h"
#include "setup/profile/given.h"

namespace rebus::detect {

// If the frames hold Aerospatiale's flagged bytes, adds the keys that read them, or why none can, and returns true.
bool describe_aerospatiale(const Framing& framing, const profile::Given& given, Findings& findings);

}  // namespace rebus::detect
