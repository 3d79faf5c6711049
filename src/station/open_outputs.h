#pragma once

#include <atomic>

#include "station/job.h"
#include "station/output.h"

namespace rebus::station {

// Each throws Failure or UsageError. In a live run, every output gets a thread of its own.

// The job's files and network outputs.
void open_writers(const Job& job, const BusSurvey& buses, const std::atomic<bool>& stop, Outputs& outputs);

// Its transmitters, which are armed now.
void open_transmitters(const Job& job, const BusSurvey& buses, const std::atomic<bool>& stop, Outputs& outputs);

}  // namespace rebus::station
