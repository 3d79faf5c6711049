#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

namespace rebus::session {

// What a form says of a profile's key.
struct KeyHelp {
    std::size_t rank = 0;  // Of its group, among the groups.
    std::string_view group;
    std::string_view line;
    std::vector<std::string_view> choices;  // None for a number or free text.
};

// Any key has a group. One that is not known here may lack the rest.
[[nodiscard]] KeyHelp help_for(std::string_view key);

}  // namespace rebus::session
