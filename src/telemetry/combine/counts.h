#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/time.h"

namespace rebus::combine {

struct InputCounts {
    std::uint64_t frames = 0;           // That it gave.
    std::uint64_t only_frames = 0;      // Merged frames that no other input had.
    std::uint64_t shared_frames = 0;    // Merged frames that another had too.
    std::uint64_t late_frames = 0;      // Left out: the merged stream had passed their place.
    std::uint64_t unplaced_frames = 0;  // Left out: nothing told where they belong.
    std::uint64_t corrected_words = 0;  // That it had right, and another input wrong.
    std::uint64_t wrong_words = 0;      // Of its own, that the merge put right.
    // From the first input. Where both have an outside clock, what this one's reads more at the same frame; otherwise,
    // how much later this one starts. Nothing if that is not known.
    std::optional<Ticks> offset;
    // An earlier input that has the very same errors or soft values, so that this one adds no confidence to it.
    std::optional<std::size_t> same_as;
    // Neither time nor content placed it against any other input. What it gave may be out of order.
    bool unaligned = false;

    friend bool operator==(const InputCounts&, const InputCounts&) = default;
};

// Two inputs that cover the same time, and disagree far more than damage explains. `first` is the lower.
struct Conflict {
    std::size_t first = 0;
    std::size_t second = 0;
    std::uint64_t compared_words = 0;  // Sound in both, and not fill.
    std::uint64_t differing_words = 0;

    friend bool operator==(const Conflict&, const Conflict&) = default;
};

struct Counts {
    std::vector<InputCounts> inputs;
    std::uint64_t frames = 0;           // Of the merged stream.
    std::uint64_t disputed_words = 0;   // On which the inputs disagreed.
    std::uint64_t undecided_words = 0;  // Those of them that were marked as suspect.
    std::optional<Conflict> conflict;

    friend bool operator==(const Counts&, const Counts&) = default;
};

}  // namespace rebus::combine
