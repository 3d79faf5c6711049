#include "bus/analysis/loading.h"

namespace rebus::analysis {

Ticks formula_time(mil1553::Command first, std::optional<mil1553::Command> second) {
    // The command and status words, with the gaps that are allowed for them.
    constexpr Ticks overhead = 68us;
    constexpr Ticks broadcast_overhead = 40us;
    constexpr Ticks rt_rt_overhead = 116us;
    constexpr Ticks rt_rt_broadcast_overhead = 88us;
    const Ticks data = second.value_or(first).data_words() * mil1553::word_time;
    if (second) return data + (first.broadcast() ? rt_rt_broadcast_overhead : rt_rt_overhead);
    return data + (first.broadcast() ? broadcast_overhead : overhead);
}

void DrainRate::add(Ticks time, std::size_t words) {
    constexpr std::size_t max_points = 4096;
    // A message's words come over some time; without this, two that start together would need an endless rate.
    constexpr double min_seconds = 1e-3;
    const auto slope = [](Point from, Point to) {
        return (to.words - from.words) / std::max(to.seconds - from.seconds, 1e-9);
    };
    const Point before{in_seconds(time), total_};
    while (hull_.size() > 1 && slope(hull_[hull_.size() - 2], hull_.back()) >= slope(hull_.back(), before))
        hull_.pop_back();
    if (hull_.size() < max_points) hull_.push_back(before);
    total_ += static_cast<double>(words);
    // The backlog is worst from the point of the hull at which its slope first exceeds the rate. Earlier points are
    // dropped.
    for (;;) {
        const Point& from = hull_.front();
        rate_ = std::max(rate_, (total_ - buffer_ - from.words) / std::max(before.seconds - from.seconds, min_seconds));
        if (hull_.size() < 2 || slope(from, hull_[1]) > rate_) return;
        hull_.pop_front();
    }
}

double DrainRate::min_rate(Ticks span) const { return span > Ticks{} ? std::max(rate_, total_ / in_seconds(span)) : 0; }

}  // namespace rebus::analysis
