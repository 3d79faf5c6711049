#pragma once

#include <vector>

#include "base/time.h"
#include "bus/analysis/statistics.h"
#include "bus/mil1553/message.h"

namespace rebus::analysis {

// One bus's load in equal steps of elapsed time, each a whole number of windows.
struct LoadOverTime {
    struct Step {
        Ticks length{};      // The last may be shorter than the others.
        Ticks lost{};        // In gaps.
        LoadFractions mean;  // Over the rest; 0 if there is none.
        LoadFractions peak;
    };

    Ticks step{};
    std::vector<Step> steps;
};

// The bus must be among the history's loads.
[[nodiscard]] LoadOverTime load_over_time(const History& history, const BusStatistics& statistics,
                                          mil1553::BusNumber bus,
                                          std::size_t most_steps = Series<History::Load>::max_bins);

}  // namespace rebus::analysis
