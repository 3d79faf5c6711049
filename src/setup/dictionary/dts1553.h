#pragma once

#include <string>
#include <string_view>

#include "base/diagnostic.h"
#include "setup/profile/tables.h"

// DTS1553, the YAML dictionary of the TIP translator. Each text has been through `clean_text`.
namespace rebus::dictionary {

[[nodiscard]] bool looks_like_dts1553(std::string_view text);

// A table for each message and each element. Throws UsageError, with the file, the line and the value.
[[nodiscard]] profile::Tables read_dts1553(const std::string& text, const std::string& file, Diagnostics& warnings);

}  // namespace rebus::dictionary
