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

// Finds UDP datagrams and TCP bytes in captured frames: through VLAN tags, IPv4 and IPv6, and their fragments.
class Dissector {
public:
    // Where a link layer's header says what it carries, and where that starts.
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
        std::size_t offset = 0;
        bool more = false;
        std::size_t size = 0;  // By the header; the payload may be shorter.
        Bytes payload;
    };
    struct Partial {
        Packet first;
        std::map<std::size_t, std::vector<std::uint8_t>> pieces;
        std::size_t held = 0;
        std::optional<std::size_t> size;
        // It has the number of a datagram that was whole, so its fragments were probably captured twice.
        bool spare = false;
        bool reported = false;  // As a loss.
    };

    [[nodiscard]] static std::optional<Packet> read_ipv4(Bytes bytes);
    [[nodiscard]] static std::optional<Packet> read_ipv6(Bytes bytes);
    void take_fragment(const Packet& packet, std::vector<std::uint8_t>& block);
    // So many of the unfinished datagrams began before this one.
    void take_whole(const Packet& packet, std::size_t older, std::vector<std::uint8_t>& block);
    // Counts, once, those of them that seem to be of its flow.
    std::uint32_t overtaken_by(const Packet& packet, std::size_t older);
    void give_up_oldest();
    [[nodiscard]] std::size_t unfinished() const;

    std::deque<Partial> partial_;
    std::deque<std::uint32_t> finished_ids_;  // The latest few.
    std::uint64_t given_up_ = 0;
    TcpOrder tcp_;
};

// The other way: Ethernet frames for a capture of our own. A loss is noted in the next frame's destination address.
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
