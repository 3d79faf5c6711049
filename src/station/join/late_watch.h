#pragma once

#include <cstddef>
#include <deque>
#include <optional>
#include <vector>

#include "base/time.h"

namespace rebus::join {

// Tells which live strands of messages have kept the others waiting for as long as they may.
class LateWatch {
public:
    struct Position {
        Timestamp own = earliest_timestamp;  // On the strand's clock.
        std::optional<Ticks> listed;         // On the listing's, once it has its place there.
    };

    // Where each strand has got to at this time of arrival.
    void note(Ticks arrival, std::vector<Position> strands, Ticks delay);

    // Whether it has stood still for the delay, or is behind where another was that long ago.
    [[nodiscard]] bool is_late(std::size_t strand) const;

private:
    struct Moment {
        Ticks arrival;
        std::vector<Position> strands;
    };

    std::deque<Moment> moments_;  // From a delay ago until now.
    bool has_waited_ = false;     // A whole delay has passed since the first note.
};

}  // namespace rebus::join
