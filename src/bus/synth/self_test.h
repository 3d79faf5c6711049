#pragma once

#include <vector>

#include "bus/mil1553/message.h"

namespace rebus::synth {

// All ten transfer formats on side A and then on side B, a millisecond apart. It has no reset or shutdown.
[[nodiscard]] std::vector<mil1553::Message> self_test();

}  // namespace rebus::synth
