#pragma once

#include <memory>
#include <string>
#include <vector>

#include "usb/port.h"

struct libusb_context;
struct libusb_device;

namespace rebus::usb {

// Something with an FT2232H's USB ID, which may or may not be our transmitter.
struct Board {
    std::shared_ptr<libusb_context> context;
    std::shared_ptr<libusb_device> device;
    std::string path;    // As Linux names ports: 1-4.2.
    std::string serial;  // Empty if it has none, or cannot be opened.
};

// Sends nothing to any of them. A machine without USB has none.
[[nodiscard]] std::vector<Board> find_boards();

// Takes channel B and sets it to 6 Mbaud, with DTR released. Throws Failure.
[[nodiscard]] std::unique_ptr<Port> open_port(const Board& board);

// What a libusb error code means here, and what the user can do.
[[nodiscard]] std::string explain(int error);

}  // namespace rebus::usb
