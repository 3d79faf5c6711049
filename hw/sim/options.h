#pragma once

#include <optional>
#include <string>
#include <vector>

#include "sim/usb_device.h"

namespace rebus::sim {

// Times are clocks after the first edge on any bus.
struct Options {
    std::vector<BoardSettings> boards;
    UsbFaults faults;
    std::optional<std::uint64_t> unplug_at;
    std::optional<std::uint64_t> interrupt_at;
    std::optional<std::uint64_t> kill_at;
    std::optional<std::string> typed_file;
    std::vector<std::string> command;
};

// Throws UsageError.
[[nodiscard]] Options parse_options(const std::vector<std::string>& arguments);
[[nodiscard]] std::string help();

}  // namespace rebus::sim
