#include "detect/findings.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "base/text.h"

namespace rebus::detect {
namespace {

std::string toml_value(const Fact& fact) {
    const std::string& text = fact.value;
    const bool is_number = parse_unsigned(text) && (text == "0" || !text.starts_with('0')) && fact.key != "pcm.sync";
    const bool is_list =
        text.starts_with('[') && text.ends_with(']') && text.find_first_not_of("[], 0123456789") == std::string::npos;
    return is_number || is_list || text == "true" || text == "false" ? text : profile::toml_string(text);
}

}  // namespace

const Fact* Findings::fact(std::string_view key) const {
    const auto known = std::ranges::find(facts, key, &Fact::key);
    return known != facts.end() ? &*known : nullptr;
}

std::vector<profile::Value> Findings::added_to(std::span<const profile::Value> given) const {
    std::vector<profile::Value> values(given.begin(), given.end());
    for (const Fact& fact : facts) values.emplace_back("as detected", fact.key, fact.value);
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

std::string Findings::toml() const {
    std::vector<std::pair<std::string, std::string>> tables;
    for (const Fact& fact : facts) {
        const std::size_t dot = fact.key.rfind('.');
        const std::string name = fact.key.substr(0, dot);
        auto table = std::ranges::find(tables, name, &decltype(tables)::value_type::first);
        if (table == tables.end()) table = tables.insert(table, {name, ""});
        table->second +=
            fmt::format("{:<24}# {}\n", fmt::format("{} = {} ", fact.key.substr(dot + 1), toml_value(fact)),
                        (fact.found ? "found: " : "assumed: ") + fact.reason);
    }
    std::string text;
    for (const auto& [name, lines] : tables) text += fmt::format("\n[{}]\n{}", name, lines);
    return text;
}

}  // namespace rebus::detect
