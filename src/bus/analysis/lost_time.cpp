#include "bus/analysis/lost_time.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace rebus::analysis {

Ticks LostTime::Stretch::lost_before(Ticks time) const {
    if (time >= end) return lost;
    if (time <= start) return {};
    const double share = in_seconds(time - start) / in_seconds(end - start);
    return Ticks(std::llround(share * static_cast<double>(lost.count())));
}

void LostTime::Stretch::spread_over(Series<Ticks>& series, Ticks span) const {
    const Ticks last = std::min(end, span);
    if (last <= start) return;
    series.at(last - Ticks(1));  // This fixes the step.
    const Ticks step = series.step();
    for (Ticks bin = floor_to(start, step); bin < last; bin += step)
        series.at(bin) += lost_before(std::min(bin + step, last)) - lost_before(bin);
}

LostTime::LostTime(std::optional<Ticks> step) {
    if (step) series_.emplace(*step);
}

void LostTime::add(const mil1553::Gap& gap, const ElapsedTime& now) {
    constexpr std::ptrdiff_t most_open = 256;
    const Timestamp end{gap.start.segment, gap.end};
    if (end <= until_) return;
    const Ticks start = std::max(gap.start, std::exchange(until_, end)).time;
    if (!now.zero || now.zero->segment != end.segment) return;

    const auto first_open = std::ranges::find_if(open_, [&](const Stretch& one) { return one.end > now.end; });
    std::for_each(open_.begin(), first_open, [&](const Stretch& one) { settle(one, now.end); });
    open_.erase(open_.begin(), first_open);
    if (std::ssize(open_) == most_open) {
        // Far from any message, there is no load for their exact places to change.
        const auto middle = open_.begin() + most_open / 2;
        middle[0] = {middle[0].start, middle[1].end, middle[0].lost + middle[1].lost};
        open_.erase(middle + 1);
    }
    const Ticks from = std::max(start - now.zero->time, segment_start_);
    const Ticks to = gap.end - now.zero->time;
    if (to > from) open_.push_back({from, to, to - from});
}

void LostTime::start_segment(Timestamp first, Ticks elapsed) {
    for (const Stretch& stretch : open_) settle(stretch, elapsed);
    open_.clear();
    segment_start_ = elapsed;
    if (until_.segment != first.segment || until_ <= first) return;
    const Ticks rest = until_.time - first.time;
    open_.push_back({elapsed, elapsed + rest, rest});
}

void LostTime::settle(const Stretch& stretch, Ticks span) {
    settled_ += stretch.lost_before(span);
    if (series_) stretch.spread_over(*series_, span);
}

Ticks LostTime::within(Ticks span) const {
    Ticks lost = settled_;
    for (const Stretch& stretch : open_) lost += stretch.lost_before(span);
    return lost;
}

Series<Ticks> LostTime::over_time(Ticks span) const {
    Series<Ticks> series = series_.value_or(Series<Ticks>(std::max(span, Ticks(1))));
    for (const Stretch& stretch : open_) stretch.spread_over(series, span);
    return series;
}

void GapLedger::add(const mil1553::Gap& gap, const ElapsedTime& now, bool has_traffic) {
    ++count_;
    if (const Timestamp end{gap.start.segment, gap.end}; end > until_)
        total_ += gap.end - std::max(gap.start, std::exchange(until_, end)).time;
    any_bus_.add(gap, now);
    if (!gap.bus) {
        all_buses_.add(gap, now);
        for (auto& [bus, lost] : by_bus_) lost.add(gap, now);
    } else if (has_traffic || by_bus_.size() < most_buses || by_bus_.contains(*gap.bus)) {
        by_bus_.try_emplace(*gap.bus, all_buses_).first->second.add(gap, now);
    }
}

void GapLedger::start_segment(Timestamp first, Ticks elapsed) {
    all_buses_.start_segment(first, elapsed);
    any_bus_.start_segment(first, elapsed);
    for (auto& [bus, lost] : by_bus_) lost.start_segment(first, elapsed);
}

}  // namespace rebus::analysis
