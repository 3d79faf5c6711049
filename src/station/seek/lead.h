#pragma once

#include <optional>
#include <string>

#include "station/seek/opening.h"
#include "station/seek/rehearsal.h"
#include "station/seek/subject.h"
#include "station/seek/timetable.h"

namespace rebus::seek {

struct Lead {
    std::optional<Rehearsal> settled;
    std::string why_not;  // Empty if a seek would only have saved too little.
};

// Finds how early a fresh source must start, to give a stretch as one from the input's start would.
[[nodiscard]] Lead find_lead(const Subject& subject, const Opening& opening, Timetable& timetable,
                             const Stretch& stretch);

}  // namespace rebus::seek
