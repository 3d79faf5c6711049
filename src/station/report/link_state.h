#pragma once

#include <cstdint>
#include <string_view>

namespace rebus::report {

enum class LinkState : std::uint8_t {
    Waiting,  // No data has come yet.
    Search,   // Data comes, but its format or its frames have not been found.
    Lock,
    Silent,  // None has come for a second.
};

[[nodiscard]] std::string_view name(LinkState state);

}  // namespace rebus::report
