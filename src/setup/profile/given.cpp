#include "setup/profile/given.h"

#include <fmt/format.h>

#include <algorithm>

#include "base/text.h"
#include "setup/profile/keys.h"

namespace rebus::profile {
namespace {

[[noreturn]] void refuse_unknown(const Value& value) {
    const std::vector<std::string_view> names = key_names();
    const NumberedKey key(value.key());
    const std::string table = key.pattern.substr(0, key.pattern.find('.'));
    if (!key.number && (table == "measurement" || table == "message" || table == "slots") && key.pattern != table) {
        value.fail(
            fmt::format("{} needs the number of its table; write [[{}]] with double brackets, or --set {}.1{}=...",
                        printable(value.key()), table, table, printable(key.pattern.substr(table.size()))));
    }
    // The right key in the wrong table, or in none.
    const std::string ending = "." + key.pattern.substr(key.pattern.rfind('.') + 1);
    const std::string_view near = nearest(key.pattern, names);
    const auto moved = std::ranges::find_if(names, [&](std::string_view name) { return name.ends_with(ending); });
    const bool is_misplaced = moved != names.end() && edit_distance(key.pattern, near) > 1;
    const std::string_view suggestion = is_misplaced ? *moved : near;
    value.fail(fmt::format("unknown key {}; did you mean {}?", printable(value.key()), suggestion));
}

}  // namespace

Given::Given(std::span<const Value> values) {
    for (const Value& value : values) {
        if (find_key(value.key()) == nullptr) refuse_unknown(value);
        values_[value.key()] = &value;
    }
}

const Value* Given::find(std::string_view key) const {
    const auto found = values_.find(key);
    return found == values_.end() ? nullptr : found->second;
}

bool Given::has_table(std::string_view table) const {
    const std::string prefix = std::string(table) + '.';
    const auto first = values_.lower_bound(prefix);
    return first != values_.end() && first->first.starts_with(prefix);
}

const Value& Given::first_given(std::initializer_list<std::string_view> keys) const {
    static const Value defaults("the default profile", "", "");
    for (const std::string_view key : keys) {
        if (const Value* value = find(key)) return *value;
    }
    return defaults;
}

std::map<unsigned, const Value*> Given::items(std::string_view table) const {
    std::map<unsigned, const Value*> items;
    const std::string prefix = std::string(table) + '.';
    for (auto at = values_.lower_bound(prefix); at != values_.end() && at->first.starts_with(prefix); ++at) {
        const Value*& first = items[NumberedKey(at->first).number.value_or(0)];
        // The values lie in one array, so the lowest address was given first.
        if (first == nullptr || at->second < first) first = at->second;
    }
    return items;
}

}  // namespace rebus::profile
