#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "base/time.h"

namespace rebus::transport {

// What comes before the payload in each datagram.
enum class Format : std::uint8_t { Raw, Transfer1, Transfer2, Transfer3, Irig218Of2010, Irig218Of2020, InetX, Iena };

inline constexpr std::array<std::string_view, 8> format_names{"raw",        "chapter10-1", "chapter10-2", "chapter10-3",
                                                              "irig218-10", "irig218-20",  "inet-x",      "iena"};

[[nodiscard]] constexpr std::string_view name(Format format) { return format_names[static_cast<std::size_t>(format)]; }

[[nodiscard]] constexpr bool is_chapter10(Format format) {
    return format >= Format::Transfer1 && format <= Format::Transfer3;
}

// These carry whatever a data acquisition unit was set up to send, of which PCM is only one kind.
[[nodiscard]] constexpr bool is_acquisition(Format format) { return format == Format::InetX || format == Format::Iena; }

// One unit may send both to one port.
[[nodiscard]] constexpr Format other_acquisition(Format format) {
    return format == Format::InetX ? Format::Iena : Format::InetX;
}

enum class TimeSource : std::uint8_t { Header, Arrival };

struct Settings {
    std::optional<Format> format;
    std::size_t skip = 0;  // Bytes of some other header, before any of the above.
    std::size_t trim = 0;  // Bytes of a trailer.
    Ticks reorder = 20ms;  // How long a missing datagram is waited for.
    std::string flow;      // Of a capture.
    std::optional<Ticks> delay;
    std::optional<std::uint32_t> stream;

    // Where iNET-X or IENA has its PCM.
    std::optional<std::size_t> payload_offset;  // From the header's first byte.
    std::optional<bool> blocks;                 // The payload is parser-aligned.
    std::optional<std::size_t> frame_bytes;     // What is left after whole frames is padding or a trailer.

    std::optional<TimeSource> time;
    Ticks tai_offset{};  // How far a header's seconds since 1970 are ahead of UTC.

    [[nodiscard]] bool takes_header_time() const {
        return time ? time == TimeSource::Header : is_acquisition(format.value_or(Format::Raw));
    }
};

}  // namespace rebus::transport
