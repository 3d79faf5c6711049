#pragma once

#include <span>
#include <string>
#include <vector>

#include "base/diagnostic.h"
#include "setup/detect/framing.h"
#include "telemetry/chapter8/format.h"

namespace rebus::detect {

struct Track {
    unsigned channel;
    std::span<const WordRow> rows;
};

// The frames that all these tracks have, with their words interleaved in this order.
[[nodiscard]] std::vector<WordRow> merged_rows(std::span<const Track> tracks, unsigned frame_bits);

struct Grouping {
    std::vector<std::vector<unsigned>> groups;
    Diagnostics warnings;
};

// Finds which tracks make one stream, and in what order. Every order passes parity, so each is tried against the 1553
// protocol. A track that fits no group is left out.
[[nodiscard]] Grouping group_tracks(std::vector<Track> tracks, unsigned frame_bits, const chapter8::Settings& settings);

}  // namespace rebus::detect
