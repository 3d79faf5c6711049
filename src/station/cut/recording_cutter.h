#pragma once

#include <memory>

#include "station/cut/cutter.h"
#include "station/input/resolved_input.h"
#include "station/io/input.h"

namespace rebus::cut {

// For Chapter 10: the setup record in force, a time packet, and then whole packets of every channel.
[[nodiscard]] std::unique_ptr<Cutter> recording_cutter(io::Input& file, const input::ResolvedInput& input);

}  // namespace rebus::cut
