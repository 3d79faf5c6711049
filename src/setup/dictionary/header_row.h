#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/diagnostic.h"
#include "setup/dictionary/settings.h"
#include "setup/profile/tables.h"

namespace rebus::dictionary {

struct Column {
    std::string heading;
    const profile::TableKey* key = nullptr;
    bool is_mapped = false;  // By [dictionary.columns], if only to be ignored.
};

// The row that names a spreadsheet's columns.
struct HeaderRow {
    char separator = ',';
    std::size_t line = 0;
    std::vector<Column> columns;

    [[nodiscard]] std::size_t keys() const;
    [[nodiscard]] bool has(std::string_view key) const;
    // It has `name` and one more key.
    [[nodiscard]] bool is_usable() const { return has("name") && keys() > 1; }
};

// Of the first rows, cut at each separator in turn: the one that names the most keys, or else the widest.
[[nodiscard]] HeaderRow likeliest_header(std::string_view text, const Settings& settings);
// Throws UsageError unless it is usable, and names each key once. `file` is for the error.
void check_header(const HeaderRow& header, const std::string& file);
// A warning that lists the columns which have no key, if there are any.
[[nodiscard]] std::optional<Diagnostic> ignored_columns(const HeaderRow& header, const std::string& file);

}  // namespace rebus::dictionary
