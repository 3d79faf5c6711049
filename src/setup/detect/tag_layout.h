#pragma once

#include "setup/detect/findings.h"
#include "setup/detect/table_fit.h"
#include "setup/profile/given.h"
#include "telemetry/chapter8/format.h"

namespace rebus::detect {

// How many words most tags have, or 0 for too few tags to tell.
[[nodiscard]] unsigned usual_tag_words(const TableFit& fit, double error_rate);

// Adds the bus.tag_ keys that were not given, where the tags differ from the standard's. It uses the findings' bit
// rate. Returns whether it is sure.
bool describe_tags(const TableFit& fit, double error_rate, const chapter8::Settings& settings,
                   const profile::Given& given, Findings& findings);

}  // namespace rebus::detect
