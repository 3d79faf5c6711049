#include "bus/comparison/result.h"

#include <algorithm>
#include <span>

namespace rebus::comparison {

void ClockMeter::add(Ticks first_time, Ticks second_time) {
    constexpr std::size_t most_readings = 8192;
    const Ticks offset = second_time - first_time;
    least_ = std::min(least_, offset);
    greatest_ = std::max(greatest_, offset);
    if (pairs_++ % stride_ != 0) return;
    if (readings_.size() == most_readings) {
        for (std::size_t n = 0; n < most_readings / 2; ++n) readings_[n] = readings_[2 * n];
        readings_.resize(most_readings / 2);
        stride_ *= 2;
    }
    readings_.push_back({first_time, offset});
}

std::optional<ClockRelation> ClockMeter::relation() const {
    constexpr Ticks shortest_baseline = 100ms;
    if (readings_.empty()) return {};
    // Medians, so that a few delayed messages move nothing.
    const auto median = [](std::span<Reading> some, Ticks Reading::*part) {
        const auto middle = some.begin() + std::ssize(some) / 2;
        std::ranges::nth_element(some, middle, {}, part);
        return (*middle).*part;
    };
    std::vector<Reading> all = readings_;
    ClockRelation relation{median(all, &Reading::offset)};
    relation.worst_departure = std::max(greatest_ - relation.offset, relation.offset - least_);
    if (all.size() < 3) return relation;
    std::ranges::sort(all, {}, &Reading::time);
    const std::span early = std::span(all).first(all.size() / 3);
    const std::span late = std::span(all).last(all.size() / 3);
    const Ticks baseline = median(late, &Reading::time) - median(early, &Reading::time);
    if (baseline >= shortest_baseline)
        relation.drift_ppm =
            1e6 * in_seconds(median(late, &Reading::offset) - median(early, &Reading::offset)) / in_seconds(baseline);
    return relation;
}

}  // namespace rebus::comparison
