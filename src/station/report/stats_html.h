#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "bus/analysis/statistics.h"
#include "bus/traffic/select.h"
#include "setup/profile/value.h"
#include "station/report/event_digest.h"
#include "station/report/run_counts.h"

namespace rebus::report {

// All that the page tells of.
struct PageContent {
    const RunResult& result;
    std::span<const profile::Value> settings;  // Of several with one key, the last counts.
    const traffic::Selection& selection;
    const analysis::BusStatistics& statistics;
    const analysis::History& history;
    const EventDigest& events;
    std::uint64_t unwatched = 0;  // Messages in which no event was looked for.
};

// One page of HTML, without scripts or anything to fetch. Its size is bounded, and it says what it leaves out.
[[nodiscard]] std::string stats_html(const PageContent& content);

}  // namespace rebus::report
