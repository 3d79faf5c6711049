#pragma once

#include <memory>

#include "setup/profile/profile.h"
#include "station/cut/cutter.h"
#include "station/io/input.h"

namespace rebus::cut {

// For a file of bits in data quality encapsulation. It keeps whole blocks, with their headers.
[[nodiscard]] std::unique_ptr<Cutter> dqe_cutter(io::Input& file, const profile::Profile& profile);

}  // namespace rebus::cut
