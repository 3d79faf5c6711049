#pragma once

#include <set>
#include <vector>

#include "bus/mil1553/message.h"

namespace rebus::replay {

// Appends the message without the words that these terminals send. Where it has lost any, or would have if
// they had answered, it gets `muted`, and keeps room for the slowest legal response and the whole commanded answer.
// Appends nothing for a fragment that is all a muted terminal's.
void append_muted(const mil1553::MessageView& message, const std::set<unsigned>& terminals,
                  std::vector<mil1553::Message>& out);

}  // namespace rebus::replay
