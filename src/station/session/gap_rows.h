#pragma once

#include <cstddef>
#include <deque>

#include "station/session/view.h"

namespace rebus::session {

// Gives the page a row for the gaps between each two of its messages, on the filter's buses. `gaps` are in order.
void add_gap_rows(Page& page, const std::deque<GapEntry>& gaps, const Filter& filter);

}  // namespace rebus::session
