#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>

#include "setup/profile/tables.h"
#include "setup/profile/value.h"

namespace rebus::dictionary {

// The [dictionary] keys: how a programme writes its spreadsheets.
struct Settings {
    // By a heading as `plain_heading` gives it. Null for a column that is to be ignored.
    std::map<std::string, const profile::TableKey*> columns;
    std::optional<profile::Value> bit_numbering;
    std::optional<char> decimal_mark;

    // It passes over all other keys. Throws UsageError.
    [[nodiscard]] static Settings from(std::span<const profile::Value> values);
};

// Without what people vary in a heading: "Data-Word " and "data_word" are the same.
[[nodiscard]] std::string plain_heading(std::string_view heading);
// The key of that name, however it is spelt. Null if there is none.
[[nodiscard]] const profile::TableKey* key_spelt_as(std::string_view heading);
[[nodiscard]] std::string_view nearest_key(std::string_view heading);

// Gives this numbering to each measurement that names a bit, and has no numbering of its own.
void number_bits_by(const profile::Value& numbering, profile::Tables& tables);

}  // namespace rebus::dictionary
