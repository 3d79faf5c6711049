#pragma once

#include <nlohmann/json_fwd.hpp>

#include "station/job.h"
#include "station/outcome.h"
#include "station/warning_list.h"
#include "telemetry/chapter10/packet_reader.h"

namespace rebus::station {

// What the report and the warnings say of a Chapter 10 recording.
void add_recording(const Outcome& outcome, const chapter10::PacketCounts& packets, nlohmann::ordered_json& report);
void warn_of_recording(const Job& job, const Outcome& outcome, Warnings& warn);

}  // namespace rebus::station
