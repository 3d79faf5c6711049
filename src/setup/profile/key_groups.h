#pragma once

#include <vector>

#include "setup/profile/keys.h"

namespace rebus::profile {

// Short, so that a key and its rule fit on a line.
using V = const Value&;
using P = Profile&;

[[nodiscard]] std::vector<Key> chapter10_keys();
[[nodiscard]] std::vector<Key> network_keys();

}  // namespace rebus::profile
