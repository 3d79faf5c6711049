#pragma once

#include <atomic>
#include <string>
#include <string_view>

#include "bus/analysis/statistics.h"
#include "station/job.h"
#include "station/outcome.h"
#include "station/run.h"

namespace rebus::station {

// Decodes the job's input, and writes its figures to the job's outputs as text or JSON. Fails as `run` does.
[[nodiscard]] Outcome run_stats(Job job, Observer& observer, const std::atomic<bool>& stop);

[[nodiscard]] analysis::StatisticsSettings statistics_settings(const Job& job);

// The link's quality, then each bus, then each command word.
[[nodiscard]] std::string stats_text(const analysis::BusStatistics& figures, const Outcome& outcome);
[[nodiscard]] std::string stats_json(const analysis::BusStatistics& figures, const analysis::History& history,
                                     const Outcome& outcome);

// "over 60%", "over 40%" or nothing, by the greater of the two shares.
[[nodiscard]] std::string_view load_flag(analysis::Shares shares);

}  // namespace rebus::station
