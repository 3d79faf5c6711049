#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "station/join/counts.h"

namespace rebus::join {

// What merging gave over the input that had the most by itself.
struct Gain {
    std::size_t best = 0;      // That input; or the first of a group that was merged as frames.
    std::uint64_t more = 0;    // Frames, or sound messages, that it lacked.
    std::uint64_t mended = 0;  // Of frames only: its wrong words that the merge put right.
};

[[nodiscard]] Gain gain_in_frames(const Counts& counts, const FrameGroupCounts& group);
// Nothing unless several streams were merged as messages.
[[nodiscard]] std::optional<Gain> gain_in_messages(const Counts& counts);

}  // namespace rebus::join
