#pragma once

#include <nlohmann/json_fwd.hpp>

#include "station/outcome.h"
#include "station/warning_list.h"

namespace rebus::station {

// What the report and the warnings say of a live input or a capture.
void add_network(const Outcome& outcome, nlohmann::ordered_json& report);
void warn_of_network(const Outcome& outcome, Warnings& warn);

}  // namespace rebus::station
