#include "station/join/late_watch.h"

#include <algorithm>
#include <utility>

namespace rebus::join {

void LateWatch::note(Ticks arrival, std::vector<Position> strands, Ticks delay) {
    moments_.push_back({arrival, std::move(strands)});
    while (moments_.size() > 1 && moments_[1].arrival <= arrival - delay) moments_.pop_front();
    has_waited_ = moments_.front().arrival <= arrival - delay;
}

bool LateWatch::is_late(std::size_t strand) const {
    if (!has_waited_) return false;
    const std::vector<Position>& then = moments_.front().strands;
    const Position& now = moments_.back().strands[strand];
    if (now.own == then[strand].own) return true;
    return now.listed && std::ranges::any_of(then, [&](const Position& other) { return other.listed > now.listed; });
}

}  // namespace rebus::join
