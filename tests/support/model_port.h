#pragma once

#include <deque>
#include <functional>
#include <vector>

#include "usb/port.h"
#include "usb/protocol.h"

namespace rebus::test {

// The transmitter in plain C++, on a clock that moves only while the host waits: the line's 600,000 bytes
// a second, the queue of 2048 records, the player's rule for late messages, and the reports.
class ModelPort final : public usb::Port {
public:
    void write(Bytes bytes) override { line_.insert(line_.end(), bytes.begin(), bytes.end()); }
    std::chrono::microseconds exchange(std::chrono::milliseconds wait, std::vector<std::uint8_t>& received) override;
    void set_ready(bool ready) override { armed_ = armed_ && ready; }
    void discard_unsent() override { line_.clear(); }
    [[nodiscard]] std::uint64_t stalls() const override { return 0; }

    // The host does nothing for this long.
    void pass(Ticks span);

    std::function<void(const mil1553::WireWord&, mil1553::Side)> on_word;
    std::uint8_t version = usb::protocol_version;
    Ticks now = 1s;
    Ticks longest_lead{};  // From a start time back to when the line could first have carried it.

private:
    void take_block();
    void play();
    void report();

    std::deque<std::uint8_t> line_;
    std::vector<std::uint8_t> block_;
    bool escaped_ = false;
    std::deque<usb::Record> queue_;
    bool armed_ = false;
    bool in_message_ = false;
    bool skipping_ = false;
    Ticks next_word_{};
    mil1553::Side side_{};
    std::uint16_t words_ = 0;
    std::uint16_t late_ = 0;
    Ticks next_report_{};
    std::vector<std::uint8_t> reports_;
};

}  // namespace rebus::test
