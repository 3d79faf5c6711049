#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "base/bytes.h"

namespace rebus::sim {

inline constexpr std::uint64_t clock_rate = 30'000'000;

struct ControlRequest {
    std::uint8_t type;
    std::uint8_t number;
    std::uint16_t value;
    std::uint16_t index;
};

// Channel B of an FT2232H: its requests, its buffers, and its UART bit by bit. It does as it is told,
// so a wrong rate, format or flow setting garbles the bytes as it would on a board.
class Ft2232h {
public:
    static constexpr std::size_t buffer_size = 4096;
    static constexpr std::size_t packet_size = 512;

    explicit Ft2232h(std::string serial) : serial_(std::move(serial)) {}

    // The device descriptor, and then the whole configuration.
    [[nodiscard]] static Bytes descriptors();

    // The reply, or nothing for a request that the chip stalls.
    std::optional<std::vector<std::uint8_t>> control(const ControlRequest& request);

    // Returns how many of the bytes there was room for.
    std::size_t accept(Bytes bytes);
    // Packets for a transfer of up to `size` bytes, once there is a full one or the latency timer has run out.
    std::optional<std::vector<std::uint8_t>> deliver(std::size_t size);

    // One clock of the FPGA. Takes the levels on the chip's inputs, and gives the level on its output.
    bool clock(bool line_in, bool clear_to_send) {
        ++since_delivery_;
        if (receiving_ || !line_in) receive(line_in);
        if (clear_to_send) late_bytes_ = most_late_bytes;
        if (bits_left_ > 0 || !to_device_.empty()) transmit(clear_to_send);
        return (shift_ & 1) != 0;
    }

    [[nodiscard]] bool dtr() const { return dtr_; }
    [[nodiscard]] bool drained() const { return to_device_.empty() && bits_left_ == 0; }

private:
    static constexpr int most_late_bytes = 3;  // They still leave after CTS has gone.

    bool vendor_request(const ControlRequest& request);
    void transmit(bool clear_to_send);
    void receive(bool line_in);

    std::string serial_;
    double clocks_per_bit_ = clock_rate / 9600.0;
    unsigned data_bits_ = 8;
    bool obeys_cts_ = false;
    bool dtr_ = false;
    std::uint64_t latency_ = 16 * clock_rate / 1000;

    std::deque<std::uint8_t> to_device_;
    unsigned shift_ = ~0U;
    unsigned bits_left_ = 0;
    double until_next_bit_ = 0;
    int late_bytes_ = 0;

    std::deque<std::uint8_t> to_host_;
    bool receiving_ = false;
    bool overrun_ = false;
    unsigned received_ = 0;
    unsigned bits_received_ = 0;
    double until_sample_ = 0;
    std::uint64_t since_delivery_ = 0;
};

}  // namespace rebus::sim
