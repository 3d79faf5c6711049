#include "setup/detect/findings.h"

#include <fmt/format.h>

#include <algorithm>

#include "base/text.h"

namespace rebus::detect {
profile::Value Fact::as_value() const {
    if (found) return {"found: " + reason, key, value, profile::Origin::Found};
    return {"assumed: " + reason, key, value, profile::Origin::Assumed};
}

const Fact* Findings::fact(std::string_view key) const {
    const auto known = std::ranges::find(facts, key, &Fact::key);
    return known != facts.end() ? &*known : nullptr;
}

std::vector<profile::Value> Findings::added_to(std::span<const profile::Value> given) const {
    std::vector<profile::Value> values(given.begin(), given.end());
    for (const Fact& fact : facts) values.push_back(fact.as_value());
    return values;
}

std::string Findings::line() const {
    std::vector<std::string> items;
    for (const Fact& fact : facts) {
        if (!fact.found || (fact.key.ends_with("_bits") && fact.value == "24")) continue;
        std::erase(items.emplace_back(fact.key + "=" + fact.value), ' ');
    }
    return fmt::format("{}{}", fmt::join(items, " "), inverted && !items.empty() ? ", inverted" : "");
}

std::string Findings::toml() const { return profile::write_toml(added_to({})); }

}  // namespace rebus::detect
