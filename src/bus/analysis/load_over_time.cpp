#include "bus/analysis/load_over_time.h"

#include <algorithm>

namespace rebus::analysis {

LoadOverTime load_over_time(const History& history, const BusStatistics& statistics, mil1553::BusNumber bus,
                            std::size_t most_steps) {
    Series<History::Load> loads = history.load_series(bus, statistics.span, statistics.window);
    Series<Ticks> lost = history.gaps ? history.gaps->of(bus).over_time(statistics.span) : Series<Ticks>(loads.step());
    while (loads.bins().size() > most_steps || loads.step() < lost.step()) loads.double_step();
    while (lost.step() < loads.step()) lost.double_step();

    LoadOverTime all{.step = loads.step()};
    Ticks start{};
    for (const auto& [total, peak] : loads.bins()) {
        const Ticks length = std::clamp(statistics.span - start, statistics.window, all.step);
        const Ticks in_gaps = std::min(lost.at(start), length);
        all.steps.push_back(
            {length, in_gaps, load_outside_gaps(total, length, in_gaps), LoadFractions::of(peak, statistics.window)});
        start += all.step;
    }
    return all;
}

}  // namespace rebus::analysis
