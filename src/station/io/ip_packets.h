#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <vector>

#include "base/bytes.h"
#include "base/datagram.h"
#include "base/time.h"
#include "station/io/tcp_order.h"

namespace rebus::io {

// Takes captured frames, and gives the UDP datagrams and TCP bytes in them as arrivals. It reads through VLAN tags,
// IPv4 and IPv6, and reassembles fragments.
class Dissector {
public:
    // A link layer's header: the offset of its EtherType, if it has one, and its size.
    struct Link {
        std::optional<std::size_t> type_at;
        std::size_t size;
    };

    // Appends what this frame completes. What the capture lacks of it is a loss.
    void take(Bytes frame, const Link& link, Ticks time, std::vector<std::uint8_t>& block);

    [[nodiscard]] bool awaits_fragments() const { return unfinished() > 0; }
    // Datagrams that never got all their fragments.
    [[nodiscard]] std::uint64_t incomplete() const { return given_up_ + unfinished(); }
    // Without those whose other fragments may yet come.
    [[nodiscard]] std::uint64_t given_up() const { return given_up_; }
    [[nodiscard]] TcpOrder& tcp() { return tcp_; }

private:
    struct Packet {
        Arrival arrival;  // Without ports.
        std::uint8_t protocol = 0;
        std::uint32_t id = 0;
        std::size_t offset = 0;  // Of this fragment in its datagram.
        bool more = false;       // More fragments follow.
        std::size_t size = 0;    // By the header; the payload may be shorter.
        Bytes payload;
    };
    // A datagram that still lacks some fragments.
    struct Partial {
        Packet first;
        std::map<std::size_t, std::vector<std::uint8_t>> pieces;
        std::size_t held = 0;
        std::optional<std::size_t> size;
        // It has the id of a datagram that was completed, so its fragments were probably captured twice.
        bool duplicate = false;
        bool reported = false;  // As a loss.
    };

    [[nodiscard]] static std::optional<Packet> read_ipv4(Bytes bytes);
    [[nodiscard]] static std::optional<Packet> read_ipv6(Bytes bytes);
    void take_fragment(const Packet& packet, std::vector<std::uint8_t>& block);
    // `older` is how many of the unfinished datagrams began before this one.
    void take_complete(const Packet& packet, std::size_t older, std::vector<std::uint8_t>& block);
    // Counts those of the older datagrams that seem to be of this packet's flow, and were not counted before.
    std::uint32_t count_overtaken(const Packet& packet, std::size_t older);
    void give_up_oldest();
    [[nodiscard]] std::size_t unfinished() const;

    std::deque<Partial> partial_;
    std::deque<std::uint32_t> finished_ids_;  // The latest few.
    std::uint64_t given_up_ = 0;
    TcpOrder tcp_;
};

// Takes arrivals and gives Ethernet frames, for a capture of our own. A loss is noted in the next frame's destination
// address.
class FrameBuilder {
public:
    // Gives nothing for an arrival without a payload.
    [[nodiscard]] Bytes build(const Arrival& arrival, Bytes payload);

private:
    std::uint32_t lost_ = 0;
    std::uint32_t next_tcp_byte_ = 0;
    std::vector<std::uint8_t> frame_;
};

}  // namespace rebus::io
