#pragma once

#include <memory>
#include <optional>

#include "station/io/samples.h"
#include "station/job.h"
#include "station/source.h"

namespace rebus::station {

// A source for the frames of `samples`. `sample_rate` is the file's. If the job's profile has no bit rate, it gets the
// one that the signal has. Throws UsageError for a missing channel or too few samples for each bit, and Failure if
// there is no signal.
[[nodiscard]] std::unique_ptr<const Source> tape_source(io::Samples& samples, double sample_rate, Job& job);

// The levels a second that a channel seems to carry, as the tape was recorded.
[[nodiscard]] std::optional<double> apparent_level_rate(io::Samples& samples, unsigned channel,
                                                        double samples_per_second);

}  // namespace rebus::station
