#pragma once

#include <memory>
#include <string>
#include <vector>

#include "station/adapter/transmitter.h"
#include "usb/driver.h"

namespace rebus::adapter {

[[nodiscard]] std::unique_ptr<Transmitter> usb_transmitter(usb::Driver driver);

// By serial number or port path; with neither, the only one attached. Throws Failure.
[[nodiscard]] std::unique_ptr<Transmitter> open_transmitter(const std::string& id);

struct Device {
    std::string serial;
    std::string path;
    unsigned version = 0;
    std::string problem;  // Empty for a transmitter that can be used.
};

// Every board with the transmitter's USB ID.
[[nodiscard]] std::vector<Device> list_devices();

}  // namespace rebus::adapter
