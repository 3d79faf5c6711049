#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "bus/analysis/statistics.h"
#include "station/decode/link_status.h"
#include "station/report/run_counts.h"

namespace rebus::report {

// The link's quality, then each bus, then each command word.
[[nodiscard]] std::string stats_text(const analysis::BusStatistics& statistics, const RunCounts& run);

// The link's quality, as "2 sync losses" and "0 slips".
[[nodiscard]] std::vector<std::string> link_items(const analysis::BusStatistics& statistics,
                                                  const decode::LinkStatus& link);

// As "3 no-response", from a count for each of the errors.
[[nodiscard]] std::vector<std::string> error_items(std::span<const std::uint64_t> counts);

// A command word's figures, with "-" for any that is not known.
struct CommandTexts {
    std::string name;
    std::string rate;
    std::string jitter;
    std::string response;
    std::string retries;
    std::string remarks;  // Its errors and status bits.
};
[[nodiscard]] CommandTexts command_texts(const analysis::CommandStatistics& command);

// "over 60%", "over 40%" or nothing, by the greater of the two shares.
[[nodiscard]] std::string_view load_flag(analysis::LoadFractions shares);

}  // namespace rebus::report
