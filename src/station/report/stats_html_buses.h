#pragma once

#include <string>

#include "station/report/stats_charts.h"
#include "station/report/stats_html.h"

namespace rebus::report {

// The page's table of buses, and its table of the terminals that had errors.
[[nodiscard]] std::string bus_overview_html(const PageContent& content);
[[nodiscard]] std::string errors_html(const PageContent& content);
// A section for each bus: its load against time, its terminals and its commands.
[[nodiscard]] std::string bus_sections_html(const PageContent& content, const TimeAxis& axis);

}  // namespace rebus::report
