#pragma once

#include <functional>
#include <span>
#include <string>

#include "setup/profile/profile.h"

namespace rebus::profile {

struct Key {
    std::string name;
    // Checks the value and stores it. Empty for a key that is read together with others.
    std::function<void(const Value&, Profile&)> apply;
};

// In the order in which they are applied: a key may rely on those before it.
[[nodiscard]] std::span<const Key> keys();

// The [labels] key of a chapter8::Content, as "labels.fill".
[[nodiscard]] std::string label_key(std::size_t content);

// What the keys of [dictionary.columns] start with. Any heading may follow.
inline constexpr std::string_view column_keys = "dictionary.columns.";

// Takes "measurement.3.name" too. Null for an unknown key.
[[nodiscard]] const Key* find_key(std::string_view name);

// Splits a key such as "measurement.3.name" into its pattern, "measurement.N.name", and its number.
struct NumberedKey {
    explicit NumberedKey(std::string_view key);
    [[nodiscard]] std::string with(unsigned other) const;

    std::string pattern;  // With N for the number.
    std::optional<unsigned> number;
};

}  // namespace rebus::profile
