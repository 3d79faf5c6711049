#include "bus/traffic/gap_queue.h"

#include <algorithm>
#include <iterator>

namespace rebus::traffic {
namespace {

bool overlap_or_touch(const mil1553::Gap& a, const mil1553::Gap& b) {
    return a.start.segment == b.start.segment && a.start.time <= b.end && b.start.time <= a.end;
}

mil1553::Gap joined(const mil1553::Gap& a, const mil1553::Gap& b) {
    mil1553::Gap both = a.length() >= b.length() ? a : b;
    both.start = std::min(a.start, b.start);
    both.end = std::max(a.end, b.end);
    return both;
}

}  // namespace

void GapQueue::add(mil1553::Gap gap) {
    auto& same_bus = by_bus_[gap.bus];
    auto other = same_bus.lower_bound(gap.start);
    if (other != same_bus.begin() && overlap_or_touch(std::prev(other)->second->second, gap)) --other;
    while (other != same_bus.end() && overlap_or_touch(other->second->second, gap)) {
        gap = joined(other->second->second, gap);
        gaps_.erase(other->second);
        other = same_bus.erase(other);
    }
    same_bus.emplace(gap.start, gaps_.emplace(gap.start, gap));
}

mil1553::Gap GapQueue::pop() {
    const mil1553::Gap gap = front();
    by_bus_[gap.bus].erase(gap.start);
    gaps_.erase(gaps_.begin());
    return gap;
}

}  // namespace rebus::traffic
