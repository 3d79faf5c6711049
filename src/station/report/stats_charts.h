#pragma once

#include <optional>
#include <string>

#include "base/time.h"
#include "bus/analysis/statistics.h"
#include "bus/mil1553/message.h"
#include "station/report/event_digest.h"

namespace rebus::report {

// The charts share one axis of elapsed time, so that they line up on the page.
struct TimeAxis {
    Ticks span{};
    std::optional<Ticks> clock_at_start;  // Unless the clock stepped.
};

// Each is a figure of SVG with its key, of a bounded size.
[[nodiscard]] std::string time_line_chart(const TimeAxis& axis, const analysis::History& history,
                                          const EventDigest& events);
// The bus must be among the history's loads.
[[nodiscard]] std::string load_chart(const TimeAxis& axis, const analysis::History& history,
                                     const analysis::BusStatistics& statistics, mil1553::BusNumber bus);

}  // namespace rebus::report
