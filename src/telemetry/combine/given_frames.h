#pragma once

#include <deque>
#include <vector>

#include "telemetry/combine/content_search.h"
#include "telemetry/combine/lane.h"

namespace rebus::combine {

// Some of the frames that were handed on, so that another copy of them is known when it comes: all the latest, and
// an even sample of the rest, however many those are.
class GivenFrames {
public:
    // Takes the lane's first frame from it.
    void take(Lane& lane, std::int64_t slot);
    [[nodiscard]] std::vector<Placed> line() const;

private:
    struct Given {
        Copy copy;
        std::int64_t slot = 0;
    };

    std::deque<Given> latest_;
    std::vector<Given> sample_;
    std::uint64_t aged_ = 0;
    std::uint64_t stride_ = 1;
};

}  // namespace rebus::combine
