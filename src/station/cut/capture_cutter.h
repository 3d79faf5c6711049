#pragma once

#include <memory>

#include "station/cut/cutter.h"
#include "station/io/input.h"

namespace rebus::cut {

// For pcap and pcapng: the file's own headers, and the packets of every flow as they were captured.
[[nodiscard]] std::unique_ptr<Cutter> capture_cutter(io::Input& file);

}  // namespace rebus::cut
