#pragma once

#include <memory>

#include "setup/profile/profile.h"
#include "station/cut/cutter.h"
#include "station/io/input.h"

namespace rebus::cut {

// For packed bits and dumps: whole frames or records, in the line code and the layout that they have.
[[nodiscard]] std::unique_ptr<Cutter> bits_cutter(io::Input& file, const profile::Profile& profile);

}  // namespace rebus::cut
