#include "sim/ft2232h.h"

#include <algorithm>
#include <array>
#include <utility>

namespace rebus::sim {
namespace {

using Reply = std::vector<std::uint8_t>;

constexpr std::uint8_t modem_status = 0x32;
constexpr std::uint8_t line_status = 0x60;
constexpr std::uint8_t overrun_bit = 0x02;

std::optional<Reply> string_descriptor(unsigned index, const std::string& serial) {
    if (index == 0) return Reply{4, 3, 0x09, 0x04};
    const std::array<std::string, 3> strings{"Lattice", "Lattice FTUSB Interface Cable", serial};
    if (index > strings.size()) return {};
    Reply reply{static_cast<std::uint8_t>(2 + 2 * strings[index - 1].size()), 3};
    for (const char letter : strings[index - 1]) append_little<2>(reply, static_cast<std::uint8_t>(letter));
    return reply;
}

}  // namespace

Bytes Ft2232h::descriptors() {
    // clang-format off
    static constexpr std::array<std::uint8_t, 73> all{
        18, 1, 0x00, 0x02, 0, 0, 0, 64, 0x03, 0x04, 0x10, 0x60, 0x00, 0x07, 1, 2, 3, 1,
        9, 2, 55, 0, 2, 1, 0, 0x80, 250,
        9, 4, 0, 0, 2, 0xFF, 0xFF, 0xFF, 2,   7, 5, 0x81, 2, 0x00, 0x02, 0,   7, 5, 0x02, 2, 0x00, 0x02, 0,
        9, 4, 1, 0, 2, 0xFF, 0xFF, 0xFF, 2,   7, 5, 0x83, 2, 0x00, 0x02, 0,   7, 5, 0x04, 2, 0x00, 0x02, 0};
    // clang-format on
    return all;
}

std::optional<Reply> Ft2232h::control(const ControlRequest& request) {
    const bool get_descriptor = request.type == 0x80 && request.number == 6;
    if (get_descriptor && request.value >> 8 == 3) return string_descriptor(request.value & 0xFFU, serial_);
    if (get_descriptor && request.value >> 8 == 1) return Reply(descriptors().begin(), descriptors().begin() + 18);
    if ((request.index & 0xFF) != 2) return {};
    if (request.type == 0xC0 && request.number == 0x05) return Reply{modem_status, line_status};
    if (request.type == 0x40 && vendor_request(request)) return Reply{};
    return {};
}

bool Ft2232h::vendor_request(const ControlRequest& request) {
    const unsigned value = request.value;
    switch (request.number) {
        case 0x00:
            if (value == 0) obeys_cts_ = dtr_ = false;
            if (value == 0 || value == 1) to_device_.clear();
            if (value == 0 || value == 2) to_host_.clear();
            return value <= 2;
        case 0x01:
            if ((value & 0x0100) != 0) dtr_ = (value & 1) != 0;
            return true;
        case 0x02: obeys_cts_ = (request.index & 0x0100) != 0; return true;
        case 0x03: {
            const unsigned whole = value & 0x3FFF;
            const double divisor = whole == 0 ? 1 : whole == 1 ? 1.5 : whole;
            clocks_per_bit_ = clock_rate * divisor / ((request.index & 0x0200) != 0 ? 12e6 : 3e6);
            return true;
        }
        case 0x04:
            if ((value & 0xFF) != 7 && (value & 0xFF) != 8) return false;
            data_bits_ = value & 0xFF;
            return (value & 0x0700) == 0;  // Parity is not emulated.
        case 0x09:
            if (value == 0 || value > 255) return false;
            latency_ = value * clock_rate / 1000;
            return true;
        case 0x0B: return value >> 8 == 0;  // Nor are the bit modes.
        default: return false;
    }
}

std::size_t Ft2232h::accept(Bytes bytes) {
    const Bytes taken = bytes.first(std::min(bytes.size(), buffer_size - to_device_.size()));
    to_device_.insert(to_device_.end(), taken.begin(), taken.end());
    return taken.size();
}

std::optional<Reply> Ft2232h::deliver(std::size_t size) {
    constexpr std::size_t payload = packet_size - 2;
    if (to_host_.size() < payload && since_delivery_ < latency_) return {};
    since_delivery_ = 0;
    Reply packets;
    for (std::size_t count = payload; count == payload && packets.size() + packet_size <= size;) {
        count = std::min(payload, to_host_.size());
        packets.push_back(modem_status);
        packets.push_back(std::exchange(overrun_, false) ? line_status | overrun_bit : line_status);
        const auto end = to_host_.begin() + static_cast<std::ptrdiff_t>(count);
        packets.insert(packets.end(), to_host_.begin(), end);
        to_host_.erase(to_host_.begin(), end);
    }
    return packets;
}

void Ft2232h::transmit(bool clear_to_send) {
    if (bits_left_ > 0) {
        if (--until_next_bit_ > 0) return;
        until_next_bit_ += clocks_per_bit_;
        shift_ = shift_ >> 1 | 1U << 31;
        if (--bits_left_ > 0 || to_device_.empty()) return;
    }
    if (obeys_cts_ && !clear_to_send) {
        if (late_bytes_ == 0) return;
        --late_bytes_;
    }
    shift_ = (~0U << data_bits_ | to_device_.front()) << 1;
    to_device_.pop_front();
    bits_left_ = data_bits_ + 2;
    until_next_bit_ = clocks_per_bit_;
}

void Ft2232h::receive(bool line_in) {
    if (!std::exchange(receiving_, true)) {
        until_sample_ = 1.5 * clocks_per_bit_;
        received_ = bits_received_ = 0;
    }
    if (--until_sample_ > 0) return;
    until_sample_ += clocks_per_bit_;
    if (bits_received_ < data_bits_) {
        received_ |= (line_in ? 1U : 0U) << bits_received_++;
        return;
    }
    receiving_ = false;
    overrun_ = overrun_ || to_host_.size() == buffer_size;
    if (to_host_.size() < buffer_size) to_host_.push_back(static_cast<std::uint8_t>(received_));
}

}  // namespace rebus::sim
