#pragma once

#include <chrono>
#include <cstdint>
#include <vector>

#include "base/bytes.h"

namespace rebus::usb {

// The serial line to the gateware. Each call throws Failure if the device has gone.
class Port {
public:
    virtual ~Port() = default;

    // Queues the bytes and returns at once.
    virtual void write(Bytes bytes) = 0;

    // Keeps the bytes moving for up to `wait`, and appends those that have come. Returns how long it took,
    // but never much over `wait`: time during which this process was stopped is not the device's fault.
    virtual std::chrono::microseconds exchange(std::chrono::milliseconds wait, std::vector<std::uint8_t>& received) = 0;

    // DTR, which overtakes whatever is queued.
    virtual void set_ready(bool ready) = 0;
    virtual void discard_unsent() = 0;

    [[nodiscard]] virtual std::uint64_t stalls() const = 0;
};

}  // namespace rebus::usb
