#include "station/session/gap_rows.h"

#include <algorithm>

namespace rebus::session {

void add_gap_rows(Page& page, const std::deque<GapEntry>& gaps, const Filter& filter) {
    if (page.entries.empty()) return;
    auto gap = page.has_earlier || page.follows
                   ? std::ranges::upper_bound(gaps, page.entries.front().number, {}, &GapEntry::next_number)
                   : gaps.begin();
    for (std::size_t before = 0; gap != gaps.end(); ++gap) {
        while (before < page.entries.size() && page.entries[before].number < gap->next_number) ++before;
        if (before == page.entries.size() && page.has_later) return;
        if (gap->gap.bus && !filter.has_bus(*gap->gap.bus)) continue;
        if (page.gaps.empty() || page.gaps.back().before != before) page.gaps.push_back({before, *gap});
        ++page.gaps.back().count;
    }
}

}  // namespace rebus::session
