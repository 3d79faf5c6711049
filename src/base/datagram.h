#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "base/bytes.h"
#include "base/time.h"

namespace rebus {

// An IP address and a port.
struct Endpoint {
    std::array<std::uint8_t, 16> address{};  // IPv4 is mapped into IPv6.
    std::uint16_t port = 0;

    // The address has 4 bytes or 16.
    [[nodiscard]] static Endpoint of(Bytes address, std::uint16_t port);
    [[nodiscard]] bool is_ipv4() const;
    [[nodiscard]] Bytes address_bytes() const { return Bytes(address).last(is_ipv4() ? 4 : 16); }
    [[nodiscard]] std::string text() const;

    friend auto operator<=>(const Endpoint&, const Endpoint&) = default;
};

// Something that happened on a network input. A socket and a capture file both give blocks of these.
struct Arrival {
    enum class Kind : std::uint8_t {
        Udp,
        Tcp,   // The next bytes of a connection.
        Loss,  // `lost` datagrams never reached us.
        Tick,  // Only time has passed.
    };

    Ticks time{};  // Since 1970, UTC.
    Kind kind = Kind::Udp;
    std::uint32_t lost = 0;
    Endpoint from;
    Endpoint to;

    [[nodiscard]] bool has_payload() const { return kind == Kind::Udp || kind == Kind::Tcp; }
};

// Serializes an arrival and its payload, so that they can travel in a block of bytes like any other input.
void append_arrival(const Arrival& arrival, Bytes payload, std::vector<std::uint8_t>& block);

// Takes the first that `append_arrival` put into the block off it, and returns it with its payload.
[[nodiscard]] inline std::pair<Arrival, Bytes> take_arrival(Bytes& block) {
    constexpr std::size_t header_size = sizeof(Arrival) + sizeof(std::uint32_t);
    Arrival arrival;
    std::memcpy(static_cast<void*>(&arrival), block.data(), sizeof arrival);
    const Bytes payload = block.subspan(header_size, load_little<std::uint32_t>(&block[sizeof arrival]));
    block = block.subspan(header_size + payload.size());
    return {arrival, payload};
}

// Calls visit(arrival, payload) for each that `append_arrival` put into the block.
template <class Visit>
void for_each_arrival(Bytes block, Visit visit) {
    while (!block.empty()) {
        const auto [arrival, payload] = take_arrival(block);
        visit(arrival, payload);
    }
}

// A time since 1970 as a clock shows it, from 001:00:00:00 of its year.
[[nodiscard]] Ticks clock_time_of(Ticks since_1970);

}  // namespace rebus
