#pragma once

#include <optional>
#include <vector>

#include "base/time.h"
#include "station/seek/subject.h"
#include "station/seek/timetable.h"

namespace rebus::seek {

// Steps from header to header through a recording, to its end or until its clock passes `until`. Probes would not do:
// a recording's bytes need keep no step with its time, and a setup record between two probes would go unseen.
//
// It gives the places at which a run can start or stop without losing sight of a gap. It gives nothing if the clock
// steps, the setup record changes, or anything else makes one part depend on what came long before.
[[nodiscard]] std::optional<std::vector<Place>> walk_packets(const Subject& subject, Ticks until);

}  // namespace rebus::seek
