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
        // Chapter 8's lengths of word and sync go without saying.
        const bool is_usual_length = fact.key.ends_with("_bits") && fact.value == "24";
        if (!fact.found || is_usual_length) continue;
        std::string item = fact.key + "=" + fact.value;
        std::erase(item, ' ');
        items.push_back(std::move(item));
    }
    return fmt::format("{}{}", fmt::join(items, " "), inverted && !items.empty() ? ", inverted" : "");
}

std::string Findings::toml() const { return profile::write_toml(added_to({})); }

}  // namespace rebus::detect
