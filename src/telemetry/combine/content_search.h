#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "telemetry/combine/likeness.h"

namespace rebus::combine {

// A frame, with its place counted in frames from any origin.
struct Placed {
    const Copy* copy = nullptr;
    std::int64_t place = 0;
};

// In rising order of place. There may be holes.
using Stretch = std::span<const Placed>;

// Where the frames that are sought lie on a line of others.
struct Match {
    std::int64_t shift = 0;        // Added to their places, it gives those on the line.
    std::int64_t first_place = 0;  // On the line, of the first frame that shows it.
};

// Of the first so many sought frames that have a frame on the line at this shift. Nothing if none has.
[[nodiscard]] std::optional<Likeness> likeness_at(const WordMap& map, Stretch sought, Stretch line, std::int64_t shift,
                                                  std::size_t frames);

// By the bits that come just once in each, so never by fill or by traffic that repeats.
[[nodiscard]] std::optional<Match> match_by_content(const WordMap& map, Stretch sought, Stretch line);

// Whether they hold nothing that the line does not, but for their errors.
[[nodiscard]] bool holds_nothing_new(const WordMap& map, Stretch sought, Stretch line);

// What times that are not exact to the frame say: message tags, or else an outside clock.
struct TimeMatch {
    std::int64_t shift = 0;
    bool overlaps = false;  // If not, the shift tells their order, and roughly their distance.
};

// `period` is a frame's, in ticks.
[[nodiscard]] std::optional<TimeMatch> match_by_time(const WordMap& map, Stretch sought, Stretch line, double period);

}  // namespace rebus::combine
