#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "base/time.h"

namespace rebus::transport {

// What comes before the payload in each datagram.
enum class Format : std::uint8_t { Raw, Transfer1, Transfer2, Transfer3, Irig218Of2010, Irig218Of2020 };

inline constexpr std::array<std::string_view, 6> format_names{"raw",         "chapter10-1", "chapter10-2",
                                                              "chapter10-3", "irig218-10",  "irig218-20"};

[[nodiscard]] constexpr std::string_view name(Format format) { return format_names[static_cast<std::size_t>(format)]; }

[[nodiscard]] constexpr bool is_chapter10(Format format) {
    return format >= Format::Transfer1 && format <= Format::Transfer3;
}

struct Settings {
    std::optional<Format> format;
    std::size_t skip = 0;  // Bytes of some other header, before any of the above.
    std::size_t trim = 0;  // Bytes of a trailer.
    Ticks reorder = 20ms;  // How long a missing datagram is waited for.
    std::string flow;      // Of a capture.
    std::optional<Ticks> delay;
};

}  // namespace rebus::transport
