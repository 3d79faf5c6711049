#pragma once

#include <string>

#include "station/report/warning_list.h"
#include "telemetry/wire/counts.h"

// What the user is told of a capture of the bus itself.
namespace rebus::report {

// Lines of the summary.
[[nodiscard]] std::string wire_rows(const wire::Counts& counts);
void warn_of_wire(const wire::Counts& counts, Warnings& warn);
[[nodiscard]] std::string why_wire_gave_nothing(const wire::Counts& counts);

}  // namespace rebus::report
