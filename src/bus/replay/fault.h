#pragma once

#include <vector>

#include "bus/mil1553/message.h"
#include "bus/replay/rule.h"

namespace rebus::replay {

// Gives one message, in its pieces, a rule's fault and the errors that a monitor would then flag. A dropped message has
// no pieces. `value` is that of the rule's expression, if it has one. Returns whether anything changed.
bool apply_fault(const Rule& rule, double value, std::vector<mil1553::Message>& pieces);

}  // namespace rebus::replay
