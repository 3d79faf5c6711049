#pragma once

#include <vector>

#include "base/bytes.h"

namespace rebus::transport {

// What fits in an Ethernet frame, with IPv4.
inline constexpr std::size_t largest_datagram = 1472;
// Of data. irig106lib drops a shorter one, for it wants room for both of a packet's headers in every segment.
inline constexpr std::size_t shortest_segment = 36;

// Sends each write, which is one whole Chapter 10 packet, in transfer format 1. Each write to `out` is a datagram.
class PacketSender final : public ByteSink {
public:
    explicit PacketSender(ByteSink& out) : out_(&out) {}

    void write(Bytes packet) override;

private:
    ByteSink* out_;
    std::uint32_t sequence_ = 0;
    std::vector<std::uint8_t> datagram_;
};

// Cuts a stream into datagrams without headers.
class RawSender final : public ByteSink {
public:
    explicit RawSender(ByteSink& out) : out_(&out) {}

    void write(Bytes bytes) override;
    void flush();

private:
    ByteSink* out_;
    std::vector<std::uint8_t> datagram_;
};

}  // namespace rebus::transport
