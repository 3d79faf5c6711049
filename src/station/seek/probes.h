#pragma once

#include <optional>
#include <vector>

#include "station/seek/opening.h"
#include "station/seek/subject.h"
#include "station/seek/timetable.h"

// A probe decodes a few frames with a fresh source, for the time that the stream gives there.
namespace rebus::seek {

// For bits or samples. Gives nothing unless the time keeps step with the bytes at every probe.
// The subject must outlast the result.
[[nodiscard]] std::optional<Timetable> probe_stream(const Subject& subject, const Opening& opening);

// For Chapter 8 in a recording: moves places from the recorder's clock to the stream's own. Gives nothing unless the
// two keep step at every probe.
[[nodiscard]] std::optional<std::vector<Place>> probe_recorded_stream(const Subject& subject, const Opening& opening,
                                                                      std::vector<Place> places);

}  // namespace rebus::seek
