#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "setup/detect/findings.h"
#include "setup/detect/sync_finder.h"
#include "setup/profile/profile.h"

namespace rebus::detect {

// The 24-bit words in the bus slots of one frame that had a sync at both ends.
struct WordRow {
    std::uint64_t position;
    std::vector<std::uint32_t> words;
};

// A stream that has been cut into frames, and the settings that did it.
struct Framing {
    Findings findings;  // The line code, the direction and the frame.
    profile::Profile profile;
    std::vector<WordRow> rows;
    // The whole stream as NRZ-L. A row's position is within these bits.
    std::shared_ptr<const Bits> bits;
    double sync_error_rate = 0;  // The bit error rate within the syncs.
};

// Finds whatever the given values leave out of how these levels make frames. Gives nothing for noise.
[[nodiscard]] std::optional<Framing> find_framing(Bytes levels, std::span<const profile::Value> given);

}  // namespace rebus::detect
