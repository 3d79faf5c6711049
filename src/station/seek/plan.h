#pragma once

#include <optional>
#include <string>

#include "bus/traffic/time_range.h"
#include "station/seek/opening.h"
#include "station/seek/rehearsal.h"
#include "station/seek/subject.h"

namespace rebus::seek {

// How much of an input a run can leave out, and still give what a full run gives between two bounds.
struct Plan {
    Opening opening;
    std::optional<Rehearsal> start;  // If it need not start at the input's start.
    std::optional<Stretch> stop;     // If it can stop once this is passed.
    std::string why_not;             // If it could have saved much more.
};

// Throws Failure if the input cannot be read.
[[nodiscard]] Plan make_plan(const Subject& subject, std::optional<traffic::Bound> from,
                             std::optional<traffic::Bound> to);

}  // namespace rebus::seek
