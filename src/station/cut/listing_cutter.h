#pragma once

#include <memory>

#include "station/cut/cutter.h"
#include "station/io/input.h"

namespace rebus::cut {

// For JSON Lines: whole lines, with whatever fields they have, as UTF-8.
[[nodiscard]] std::unique_ptr<Cutter> listing_cutter(io::Input& file);

}  // namespace rebus::cut
