#include "bus/traffic/gap_list.h"

#include <algorithm>
#include <utility>

namespace rebus::traffic {
namespace {

// Gaps of different segments are merged last of all.
Ticks distance_between(const mil1553::Gap& earlier, const mil1553::Gap& later) {
    return earlier.start.segment == later.start.segment ? later.start.time - earlier.end : Ticks::max();
}

void absorb(mil1553::Gap& earlier, const mil1553::Gap& later) {
    if (later.length() > earlier.length()) earlier.cause = later.cause;
    if (later.bus != earlier.bus) earlier.bus.reset();
    earlier.end = earlier.start.segment == later.start.segment ? std::max(earlier.end, later.end) : later.end;
}

}  // namespace

void GapList::add(const mil1553::Gap& gap) {
    ++count_;
    if (gaps_.size() == capacity) merge_closest();
    if (!gaps_.empty() && gap.start < gaps_.back().start) return add_late(gap);
    const Timestamp end{gap.start.segment, gap.end};
    if (end > lost_until_) {
        time_lost_ += gap.end - std::max(gap.start, lost_until_).time;
        lost_until_ = end;
    }
    gaps_.push_back(gap);
}

void GapList::add_late(const mil1553::Gap& gap) {
    Ticks from = gap.start.time;  // All before this has been counted.
    for (const mil1553::Gap& other : gaps_) {
        if (other.start.segment != gap.start.segment || other.end <= from || other.start.time >= gap.end) continue;
        time_lost_ += std::max(other.start.time - from, Ticks{});
        from = other.end;
    }
    time_lost_ += std::max(gap.end - from, Ticks{});
    lost_until_ = std::max(lost_until_, Timestamp{gap.start.segment, gap.end});
    gaps_.insert(std::ranges::upper_bound(gaps_, gap.start, {}, &mil1553::Gap::start), gap);
}

void GapList::merge_closest() {
    constexpr std::size_t merged_at_once = capacity / 4;
    std::vector<Ticks> distances;
    for (std::size_t n = 1; n < gaps_.size(); ++n) distances.push_back(distance_between(gaps_[n - 1], gaps_[n]));
    std::vector<Ticks> sorted = distances;
    std::ranges::nth_element(sorted, sorted.begin() + merged_at_once - 1);
    const Ticks limit = sorted[merged_at_once - 1];

    // Of those that lie exactly at the limit, only as many are merged as are needed.
    auto at_limit = static_cast<std::ptrdiff_t>(merged_at_once) -
                    std::ranges::count_if(distances, [&](Ticks one) { return one < limit; });
    std::vector<mil1553::Gap> kept{gaps_.front()};
    for (std::size_t n = 1; n < gaps_.size(); ++n) {
        const Ticks distance = distances[n - 1];
        const bool is_merged = distance < limit || (distance == limit && at_limit > 0);
        if (distance == limit) --at_limit;
        if (is_merged) {
            absorb(kept.back(), gaps_[n]);
        } else {
            kept.push_back(gaps_[n]);
        }
    }
    gaps_ = std::move(kept);
}

}  // namespace rebus::traffic
