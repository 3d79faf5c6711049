#pragma once

#include <atomic>
#include <chrono>
#include <memory>
#include <string>
#include <vector>

#include "base/time.h"
#include "bus/mil1553/message.h"
#include "usb/driver.h"

namespace rebus::station {

// An adapter that puts messages on one dual-redundant bus, at times on its own clock.
// This is all that another maker's adapter has to provide. Each call may throw Failure.
class Transmitter {
public:
    virtual ~Transmitter() = default;

    // Fails if anybody else is heard within `listen`.
    virtual void arm(Ticks listen, const std::atomic<bool>& stop) = 0;
    // Silences the bus at the end of the present message.
    virtual void disarm() = 0;

    // As of the last `poll` or `refresh`, which waits for a new reading.
    [[nodiscard]] virtual Ticks clock() const = 0;
    virtual void refresh() = 0;
    // How far ahead of its clock a message may be queued.
    [[nodiscard]] virtual Ticks longest_lead() const = 0;

    virtual void queue(const mil1553::MessageView& message, Ticks start) = 0;
    // Keeps the queue moving, for up to `wait`.
    virtual void poll(std::chrono::milliseconds wait) = 0;
    [[nodiscard]] virtual bool has_played_all() const = 0;

    [[nodiscard]] virtual usb::DriverCounts counts() const = 0;
};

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

}  // namespace rebus::station
