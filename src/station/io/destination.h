#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>

#include "base/time.h"
#include "station/io/url.h"

namespace rebus::io {

struct FilePath {
    std::string path;
};
struct StandardOutput {};
// It takes everything, and keeps nothing.
struct Nowhere {};
// As usb:SERIAL?bus=3&listen=2.
struct UsbAddress {
    std::string text;
    std::string id;  // A serial number or a port path. None for the only transmitter.
    std::optional<std::uint16_t> bus;
    Ticks listen{};
};

// Where an output goes. Its name is parsed once, where it is typed.
using Destination = std::variant<FilePath, StandardOutput, Nowhere, Url, UsbAddress>;

// For what can only be a file: "-" is standard output, "null:" is nowhere, and any other name is a path.
[[nodiscard]] Destination file_destination(const std::string& name);

// A file, or standard output.
[[nodiscard]] bool is_file(const Destination& destination);
// A network, or a bus.
[[nodiscard]] bool is_real_time(const Destination& destination);

// As it was typed.
[[nodiscard]] std::string name_of(const Destination& destination);
// The same, but "standard output" for that.
[[nodiscard]] std::string title_of(const Destination& destination);

}  // namespace rebus::io
