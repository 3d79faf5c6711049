#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace rebus::io {

// udp://ADDRESS:PORT or tcp://HOST:PORT, with ?interface=NAME and &ttl=N for multicast.
struct Url {
    std::string text;
    bool tcp = false;
    std::string host;
    std::uint16_t port = 0;
    std::string interface;  // A name, or one of its addresses.
    std::optional<int> ttl;

    // Throws UsageError.
    [[nodiscard]] static Url parse(const std::string& text);
};

[[nodiscard]] bool is_url(std::string_view name);

}  // namespace rebus::io
