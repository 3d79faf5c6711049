#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

// The numbers in Ethernet, IP, UDP and TCP headers that both reading and writing a capture need.
namespace rebus::io::ip {

constexpr unsigned type_ipv4 = 0x0800;
constexpr unsigned type_ipv6 = 0x86DD;

constexpr std::uint8_t protocol_tcp = 6;
constexpr std::uint8_t protocol_udp = 17;
constexpr std::uint8_t protocol_fragment = 44;  // IPv6's fragment header.

// In bytes, without options.
constexpr std::size_t ipv4_header = 20;
constexpr std::size_t ipv6_header = 40;
constexpr std::size_t udp_header = 8;
constexpr std::size_t tcp_header = 20;

// The source of the frames in our own captures. It happens to be a locally administered address.
constexpr std::string_view our_mac_address{"rebus\0", 6};

}  // namespace rebus::io::ip
