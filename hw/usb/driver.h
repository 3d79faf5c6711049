#pragma once

#include <atomic>
#include <memory>
#include <optional>

#include "bus/mil1553/message.h"
#include "usb/packer.h"
#include "usb/port.h"

namespace rebus::usb {

struct DriverCounts : PackerCounts {
    std::uint64_t stalls = 0;
    std::uint64_t device_words = 0;  // Sent on the bus, as the device counts them.
    std::uint64_t late_messages = 0;
    std::uint64_t lost_blocks = 0;
    bool others_heard = false;  // Something else has transmitted on the bus.
};

// Talks to one transmitter, and goes by its clock alone. Each call throws Failure if the device has gone,
// fallen silent or disarmed itself.
class Driver {
public:
    // How far ahead messages are sent. They play even if the host dies, so the bus may outlast it by this long.
    static constexpr Ticks longest_lead = 250ms;

    // Asks the device who it is, before anything else is sent.
    explicit Driver(std::unique_ptr<Port> port);

    [[nodiscard]] unsigned version() const { return latest_.version; }
    [[nodiscard]] bool sends_bad_parity() const { return version() >= first_version_with_bad_parity; }

    // Refuses if anybody else is heard on the bus within `listen`, or in the 210 ms before arming.
    void arm(Ticks listen, const std::atomic<bool>& stop);

    // The device's clock as last reported, so never ahead of the real one.
    [[nodiscard]] Ticks clock() const { return clock_; }
    // Waits for a fresh reading of the clock.
    void refresh();

    // `start` is on the device's clock, at most `longest_lead` ahead of it.
    void queue(const mil1553::MessageView& message, Ticks start);
    // Sends what is queued and reads what has come.
    void poll(std::chrono::milliseconds wait);
    [[nodiscard]] bool has_played_all() const { return !armed_ || (clock_ > packer_.end() && latest_.idle); }

    // Silences the bus at the end of the present message, and fetches the final counts.
    void disarm();

    [[nodiscard]] DriverCounts counts() const;

private:
    // Returns whether a report came.
    bool read_reports(std::chrono::milliseconds wait);
    void send_and_await_report(BlockKind kind, std::span<const Record> records = {});
    void apply(const Report& report);

    std::unique_ptr<Port> port_;
    Packer packer_;
    std::vector<std::uint8_t> sending_;
    std::vector<std::uint8_t> received_;
    Report latest_;
    Ticks clock_{};
    std::chrono::microseconds silence_{};  // Since the last report.
    std::chrono::steady_clock::time_point last_polled_;
    bool armed_ = false;
    DriverCounts counts_;
};

}  // namespace rebus::usb
