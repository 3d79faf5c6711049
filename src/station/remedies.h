#pragma once

#include <span>
#include <vector>

#include "base/bytes.h"
#include "setup/profile/value.h"
#include "station/examiners.h"
#include "station/job.h"
#include "station/outcome.h"

namespace rebus::station {

// The values that say how to read an input at all, without those that describe its frames.
[[nodiscard]] std::vector<profile::Value> container_values(std::span<const profile::Value> values);

// Where the job's frames carry no bus: warns if these, its first bits, show that they are Chapter 7.
void note_chapter7(Bytes bits, Job& job);

// For an input that gave no frames: looks for the format that it does have. Each change to the profile that the
// outcome would then suggest is tried on the input, and is taken out of the outcome unless it gives frames.
void find_remedies(const Probe& examine, const Job& job, Outcome& outcome);

}  // namespace rebus::station
