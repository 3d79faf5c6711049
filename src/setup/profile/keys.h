#pragma once

#include <functional>
#include <span>
#include <string>

#include "setup/profile/profile.h"

namespace rebus::profile {

struct Key {
    std::string name;
    std::function<void(const Value&, Profile&)> apply;  // None for a key that is read together with others.
};

// In the order in which they are applied: a key may rely on those before it.
[[nodiscard]] std::span<const Key> keys();

// The key that gives a content its label.
[[nodiscard]] std::string label_key(std::size_t content);

// Takes "measurement.3.name" too. Null for an unknown key.
[[nodiscard]] const Key* find_key(std::string_view name);

// A key whose second part may be a number.
struct NumberedKey {
    explicit NumberedKey(std::string_view key);
    [[nodiscard]] std::string with(unsigned other) const;

    std::string pattern;  // With N for the number.
    std::optional<unsigned> number;
};

}  // namespace rebus::profile
