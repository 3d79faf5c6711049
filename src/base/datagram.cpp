#include "base/datagram.h"

#include <arpa/inet.h>
#include <fmt/format.h>

#include <algorithm>

namespace rebus {
namespace {

constexpr std::array<std::uint8_t, 12> ipv4_prefix{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xFF, 0xFF};

}  // namespace

Endpoint Endpoint::of(Bytes address, std::uint16_t port) {
    Endpoint endpoint{.port = port};
    std::ranges::copy(ipv4_prefix, endpoint.address.begin());
    std::ranges::copy_backward(address, endpoint.address.end());
    return endpoint;
}

bool Endpoint::is_ipv4() const { return std::equal(ipv4_prefix.begin(), ipv4_prefix.end(), address.begin()); }

std::string Endpoint::text() const {
    std::array<char, INET6_ADDRSTRLEN> name{};
    ::inet_ntop(is_ipv4() ? AF_INET : AF_INET6, address_bytes().data(), name.data(), name.size());
    return is_ipv4() ? fmt::format("{}:{}", name.data(), port) : fmt::format("[{}]:{}", name.data(), port);
}

void append_arrival(const Arrival& arrival, Bytes payload, std::vector<std::uint8_t>& block) {
    const auto* header = reinterpret_cast<const std::uint8_t*>(&arrival);
    block.insert(block.end(), header, header + sizeof arrival);
    append_little<4>(block, payload.size());
    block.insert(block.end(), payload.begin(), payload.end());
}

Ticks clock_time_of(Ticks since_1970) {
    namespace chrono = std::chrono;
    const chrono::year_month_day date{chrono::sys_days(chrono::floor<chrono::days>(since_1970))};
    return since_1970 - chrono::sys_days(date.year() / 1 / 1).time_since_epoch();
}

}  // namespace rebus
