#pragma once

#include <vector>

#include "setup/profile/keys.h"

namespace rebus::profile {

// These are short so that a key and its rule fit on one line.
using V = const Value&;
using P = Profile&;

// Each table's keys, in the order in which they are applied.
[[nodiscard]] std::vector<Key> frame_keys();
[[nodiscard]] std::vector<Key> bus_keys();
[[nodiscard]] std::vector<Key> aerospatiale_keys();
[[nodiscard]] std::vector<Key> chapter10_keys();
[[nodiscard]] std::vector<Key> archive_keys();
[[nodiscard]] std::vector<Key> tape_keys();
[[nodiscard]] std::vector<Key> wire_keys();
[[nodiscard]] std::vector<Key> dump_keys();
[[nodiscard]] std::vector<Key> network_keys();
[[nodiscard]] std::vector<Key> replay_keys();
[[nodiscard]] std::vector<Key> dictionary_keys();

}  // namespace rebus::profile
