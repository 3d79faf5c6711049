#pragma once

#include <string>
#include <string_view>

#include "base/diagnostic.h"
#include "setup/dictionary/settings.h"
#include "setup/profile/tables.h"

// Dictionaries that a spreadsheet saved as CSV. Each text has been through `clean_text`.
namespace rebus::dictionary {

// Whether it has a row of headings that needs no [dictionary.columns].
[[nodiscard]] bool has_known_headings(std::string_view text);
// Whether it has several columns, whatever their headings.
[[nodiscard]] bool has_columns(std::string_view text);

// A table for each row. Throws UsageError, with the file, the line and the cell.
[[nodiscard]] profile::Tables read_spreadsheet(std::string_view text, const std::string& file, const Settings& settings,
                                               Diagnostics& warnings);

}  // namespace rebus::dictionary
