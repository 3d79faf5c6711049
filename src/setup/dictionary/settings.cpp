#include "setup/dictionary/settings.h"

#include <algorithm>
#include <tuple>
#include <vector>

#include <fmt/format.h>

#include "base/text.h"
#include "setup/profile/keys.h"

namespace rebus::dictionary {

Settings Settings::from(std::span<const profile::Value> values) {
    Settings settings;
    for (const profile::Value& value : values) {
        if (value.key() == "dictionary.bit_numbering") {
            std::ignore = value.index_in(profile::bit_numberings);
            settings.bit_numbering = value;
        }
        if (value.key() == "dictionary.decimal_mark") settings.decimal_mark = value.flag("point", "comma") ? ',' : '.';
        if (!value.key().starts_with(profile::column_keys)) continue;
        const profile::TableKey* key = key_spelt_as(value.text());
        if (key == nullptr && !value.text().empty()) {
            value.refuse(fmt::format("a key of a measurement (the nearest is {}), or \"\" to ignore the column",
                                     nearest_key(value.text())));
        }
        settings.columns[plain_heading(value.key().substr(profile::column_keys.size()))] = key;
    }
    return settings;
}

std::string plain_heading(std::string_view heading) {
    std::string plain = lower_case(with_plain_spaces(heading));
    std::erase_if(plain, [](char c) { return std::string_view(" \t\n_-").find(c) != std::string_view::npos; });
    return plain;
}

const profile::TableKey* key_spelt_as(std::string_view heading) {
    static const std::map<std::string, const profile::TableKey*> keys = [] {
        std::map<std::string, const profile::TableKey*> all;
        for (const profile::TableKey& key : profile::table_keys()) all.emplace(plain_heading(key.name), &key);
        return all;
    }();
    const auto found = keys.find(plain_heading(heading));
    return found != keys.end() ? found->second : nullptr;
}

// A key that the heading holds, as "RT Address" holds rt, is nearer than any that is merely spelt alike.
std::string_view nearest_key(std::string_view heading) {
    std::string words = ' ' + lower_case(heading) + ' ';
    std::ranges::replace_if(
        words, [](char c) { return c < 'a' || c > 'z'; }, ' ');
    std::vector<std::string_view> names;
    std::string_view held;
    for (const profile::TableKey& key : profile::table_keys()) {
        names.push_back(key.name);
        std::string spaced = fmt::format(" {} ", key.name);
        std::ranges::replace(spaced, '_', ' ');
        if (key.name.size() > held.size() && words.find(spaced) != std::string::npos) held = key.name;
    }
    return held.empty() ? nearest(heading, names) : held;
}

void number_bits_by(const profile::Value& numbering, profile::Tables& tables) {
    for (auto& [number, table] : tables.measurements) {
        const bool names_a_bit = table.find("first_bit") != nullptr || table.find("last_bit") != nullptr;
        if (names_a_bit && table.find("bit_numbering") == nullptr) table.values.push_back(numbering);
    }
}

}  // namespace rebus::dictionary
