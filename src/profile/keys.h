#pragma once

#include <functional>
#include <span>
#include <string>

#include "profile/profile.h"

namespace rebus::profile {

struct Key {
    std::string name;
    std::function<void(const Value&, Profile&)> apply;
};

// In the order in which they are applied: a key may rely on those before it.
[[nodiscard]] std::span<const Key> keys();

// The key that gives a content its label.
[[nodiscard]] std::string label_key(std::size_t content);

}  // namespace rebus::profile
