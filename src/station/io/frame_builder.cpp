#include <cstdint>
#include <utility>

#include "base/bytes.h"
#include "base/datagram.h"
#include "station/io/ip_headers.h"
#include "station/io/ip_packets.h"

namespace rebus::io {
namespace {

// The Internet checksum of RFC 1071.
std::uint16_t checksum(Bytes bytes, std::uint64_t sum = 0) {
    for (std::size_t at = 0; at < bytes.size(); at += 2)
        sum += at + 1 < bytes.size() ? load_big<2>(&bytes[at]) : bytes[at] * 256U;
    while (sum >> 16 != 0) sum = (sum & 0xFFFF) + (sum >> 16);
    return static_cast<std::uint16_t>(~sum);
}

}  // namespace

Bytes FrameBuilder::build(const Arrival& arrival, Bytes payload) {
    if (arrival.kind == Arrival::Kind::Loss) lost_ += arrival.lost;
    if (!arrival.has_payload()) return {};
    const bool is_tcp = arrival.kind == Arrival::Kind::Tcp;
    const bool ipv4 = arrival.from.is_ipv4() && arrival.to.is_ipv4();
    const std::uint8_t protocol = is_tcp ? ip::protocol_tcp : ip::protocol_udp;
    const std::size_t size = (is_tcp ? ip::tcp_header : ip::udp_header) + payload.size();
    const auto put = [&](Bytes bytes) { frame_.insert(frame_.end(), bytes.begin(), bytes.end()); };
    const auto put_checksum = [&](std::size_t at, std::uint16_t sum) {
        frame_[at] = static_cast<std::uint8_t>(sum >> 8);
        frame_[at + 1] = static_cast<std::uint8_t>(sum);
    };
    // Ethernet: the destination is a locally administered address that ends with the count of losses.
    frame_.assign({2, 0});
    append_big<4>(frame_, std::exchange(lost_, 0));
    put(bytes_of(ip::our_mac_address));
    append_big<2>(frame_, ipv4 ? ip::type_ipv4 : ip::type_ipv6);

    constexpr std::uint64_t hops = 64;
    constexpr std::size_t ipv4_checksum_at = 10;
    const std::size_t ip_start = frame_.size();
    if (ipv4) {
        append_big<4>(frame_, 0x4500'0000 | (ip::ipv4_header + size));  // Version 4, with no options.
        append_big<8>(frame_, hops << 24 | std::uint64_t{protocol} << 16);
    } else {
        append_big<8>(frame_, std::uint64_t{6} << 60 | size << 16 | std::uint64_t{protocol} << 8 | hops);
    }
    const std::size_t addresses = frame_.size();
    for (const Endpoint& end : {arrival.from, arrival.to}) put(Bytes(end.address).last(ipv4 ? 4 : 16));
    if (ipv4) put_checksum(ip_start + ipv4_checksum_at, checksum(Bytes(frame_).subspan(ip_start)));

    append_big<2>(frame_, arrival.from.port);
    append_big<2>(frame_, arrival.to.port);
    if (is_tcp) {
        append_big<8>(frame_, std::uint64_t{next_tcp_byte_} << 32);
        append_big<8>(frame_, 0x5018'FFFF'0000'0000);  // No options; pushed and acknowledging; a full window.
        next_tcp_byte_ += static_cast<std::uint32_t>(payload.size());
    } else {
        append_big<4>(frame_, size << 16);
    }
    const std::size_t sum_at = frame_.size() - (is_tcp ? 4 : 2);
    put(payload);
    // The sum covers the addresses, the protocol and the size too. In UDP, 0 would mean that there is none.
    const std::uint16_t sum = checksum(Bytes(frame_).subspan(addresses), size + protocol);
    put_checksum(sum_at, sum != 0 ? sum : std::uint16_t{0xFFFF});
    return frame_;
}

}  // namespace rebus::io
