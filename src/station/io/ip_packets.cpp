#include "station/io/ip_packets.h"

#include <algorithm>
#include <chrono>
#include <ranges>
#include <string_view>
#include <utility>

#include "station/io/ip_headers.h"

namespace rebus::io {
namespace {

constexpr std::size_t largest_packet = 65'535;
constexpr std::size_t most_partial = 64;
constexpr std::size_t most_finished_ids = 8;
constexpr Ticks fragment_life = 1s;

// IEEE 802.1Q, 802.1ad and the older form of the latter.
bool is_vlan(unsigned type) { return type == 0x8100 || type == 0x88A8 || type == 0x9100; }

bool is_ipv6_extension(std::uint8_t protocol) {
    constexpr std::uint8_t hop_by_hop = 0;
    constexpr std::uint8_t routing = 43;
    constexpr std::uint8_t destination_options = 60;
    return protocol == hop_by_hop || protocol == routing || protocol == destination_options ||
           protocol == ip::protocol_fragment;
}

// The count of losses that FrameBuilder has put in the frame, or 0 if the frame is not one of its own.
std::uint32_t noted_losses(Bytes frame, const Dissector::Link& link) {
    constexpr std::size_t source_at = 6;
    constexpr std::size_t count_at = 2;
    const bool is_ethernet = link.type_at == source_at + ip::our_mac_address.size();
    if (!is_ethernet || text_of(frame.subspan(source_at, ip::our_mac_address.size())) != ip::our_mac_address) return 0;
    return load_big<4>(&frame[count_at]);
}

}  // namespace

void Dissector::take(Bytes frame, const Link& link, Ticks time, std::vector<std::uint8_t>& block) {
    if (frame.size() <= link.size) return;
    Bytes rest = frame.subspan(link.size);
    // A link without a type field carries IP, whose first four bits are its version.
    unsigned type = rest[0] >> 4 == 6 ? ip::type_ipv6 : ip::type_ipv4;
    if (link.type_at) type = load_big<2>(&frame[*link.type_at]);
    constexpr std::size_t vlan_tag = 4;
    while (is_vlan(type) && rest.size() >= vlan_tag) {
        type = load_big<2>(&rest[2]);
        rest = rest.subspan(vlan_tag);
    }
    std::optional<Packet> packet;
    if (type == ip::type_ipv4) packet = read_ipv4(rest);
    if (type == ip::type_ipv6) packet = read_ipv6(rest);
    if (!packet || (packet->protocol != ip::protocol_udp && packet->protocol != ip::protocol_tcp)) return;
    packet->arrival.time = time;
    packet->arrival.lost = noted_losses(frame, link);
    while (!partial_.empty() && std::chrono::abs(time - partial_.front().first.arrival.time) > fragment_life)
        give_up_oldest();
    tcp_.wait_until(time, block);
    if (packet->more || packet->offset > 0) {
        take_fragment(*packet, block);
    } else {
        take_complete(*packet, partial_.size(), block);
    }
}

void Dissector::give_up_oldest() {
    if (!partial_.front().duplicate) ++given_up_;
    partial_.pop_front();
}

std::size_t Dissector::unfinished() const {
    return static_cast<std::size_t>(std::ranges::count(partial_, false, &Partial::duplicate));
}

// The offsets are those of RFC 791.
std::optional<Dissector::Packet> Dissector::read_ipv4(Bytes bytes) {
    constexpr std::uint32_t fragment_offset_mask = 0x1FFF;  // In units of 8 bytes.
    constexpr std::uint32_t more_fragments = 0x2000;
    if (bytes.size() < ip::ipv4_header || bytes[0] >> 4 != 4) return {};
    const std::size_t header = std::size_t{4} * (bytes[0] & 15);
    // A sender that leaves segmenting to its network card captures a length of zero.
    const std::size_t stated_size = load_big<2>(&bytes[2]);
    const std::size_t size = stated_size != 0 ? stated_size : bytes.size();
    const std::size_t captured = std::min(size, bytes.size());
    if (header < ip::ipv4_header || header > captured) return {};
    const std::uint32_t fragment = load_big<2>(&bytes[6]);
    return Packet{
        .arrival = {.from = Endpoint::of(bytes.subspan(12, 4), 0), .to = Endpoint::of(bytes.subspan(16, 4), 0)},
        .protocol = bytes[9],
        .id = load_big<2>(&bytes[4]),
        .offset = std::size_t{8} * (fragment & fragment_offset_mask),
        .more = (fragment & more_fragments) != 0,
        .size = size - header,
        .payload = bytes.first(captured).subspan(header)};
}

// The offsets are those of RFC 8200.
std::optional<Dissector::Packet> Dissector::read_ipv6(Bytes bytes) {
    if (bytes.size() < ip::ipv6_header) return {};
    Packet packet{
        .arrival = {.from = Endpoint::of(bytes.subspan(8, 16), 0), .to = Endpoint::of(bytes.subspan(24, 16), 0)},
        .protocol = bytes[6],
        .size = load_big<2>(&bytes[4])};
    Bytes rest = bytes.subspan(ip::ipv6_header, std::min(packet.size, bytes.size() - ip::ipv6_header));
    while (is_ipv6_extension(packet.protocol)) {
        const bool is_fragment = packet.protocol == ip::protocol_fragment;
        // An extension's second byte is its length, in units of 8 bytes after the first 8.
        const std::size_t size = is_fragment || rest.size() < 2 ? 8 : std::size_t{8} * (rest[1] + 1U);
        if (rest.size() < size) return {};
        if (is_fragment) {
            packet.offset = load_big<2>(&rest[2]) & 0xFFF8;
            packet.more = (rest[3] & 1) != 0;
            packet.id = load_big<4>(&rest[4]);
        }
        packet.protocol = rest[0];
        packet.size -= size;
        rest = rest.subspan(size);
    }
    packet.payload = rest;
    return packet;
}

void Dissector::take_fragment(const Packet& packet, std::vector<std::uint8_t>& block) {
    auto partial = std::ranges::find_if(partial_, [&](const Partial& other) {
        return other.first.id == packet.id && other.first.arrival.from == packet.arrival.from &&
               other.first.arrival.to == packet.arrival.to;
    });
    if (partial == partial_.end()) {
        if (partial_.size() == most_partial) give_up_oldest();
        const bool is_duplicate = std::ranges::count(finished_ids_, packet.id) > 0;
        partial = partial_.insert(partial_.end(), {.first = packet, .duplicate = is_duplicate});
    }
    if (partial->held + packet.payload.size() > largest_packet || partial->pieces.contains(packet.offset)) return;
    partial->pieces[packet.offset].assign(packet.payload.begin(), packet.payload.end());
    partial->held += packet.payload.size();
    if (!packet.more) partial->size = packet.offset + packet.size;
    if (partial->held != partial->size) return;
    std::vector<std::uint8_t> reassembled;
    for (const auto& [offset, piece] : partial->pieces) {
        if (offset != reassembled.size()) return;
        reassembled.insert(reassembled.end(), piece.begin(), piece.end());
    }
    const auto older = static_cast<std::size_t>(partial - partial_.begin());
    partial_.erase(partial);
    if (finished_ids_.size() == most_finished_ids) finished_ids_.pop_front();
    finished_ids_.push_back(packet.id);
    take_complete(
        {.arrival = packet.arrival, .protocol = packet.protocol, .size = reassembled.size(), .payload = reassembled},
        older, block);
}

void Dissector::take_complete(const Packet& packet, std::size_t older, std::vector<std::uint8_t>& block) {
    const Bytes bytes = packet.payload;
    if (bytes.size() < (packet.protocol == ip::protocol_udp ? ip::udp_header : ip::tcp_header)) return;
    Arrival arrival = packet.arrival;
    arrival.from.port = static_cast<std::uint16_t>(load_big<2>(bytes.data()));
    arrival.to.port = static_cast<std::uint16_t>(load_big<2>(&bytes[2]));
    if (packet.protocol == ip::protocol_tcp) {
        constexpr std::uint8_t syn_flag = 2;
        const std::size_t header = std::size_t{4} * (bytes[12] >> 4);
        if (header < ip::tcp_header || header > bytes.size()) return;
        const bool is_syn = (bytes[13] & syn_flag) != 0;
        const Bytes data = bytes.subspan(header);
        // A SYN takes one sequence number before the data.
        const std::uint32_t first_byte = load_big<4>(&bytes[4]) + (is_syn ? 1 : 0);
        if (is_syn || !data.empty()) tcp_.take(arrival, first_byte, data, block);
        return;
    }
    const std::size_t size = load_big<2>(&bytes[4]);
    const bool is_complete = size >= ip::udp_header && size <= bytes.size();
    const std::uint32_t lost = arrival.lost + count_overtaken(packet, older) + (is_complete ? 0 : 1);
    arrival.lost = 0;
    if (lost > 0) append_arrival({arrival.time, Arrival::Kind::Loss, lost, arrival.from, arrival.to}, {}, block);
    if (is_complete) append_arrival(arrival, bytes.first(size).subspan(ip::udp_header), block);
}

std::uint32_t Dissector::count_overtaken(const Packet& packet, std::size_t older) {
    constexpr std::size_t ports = 4;
    std::uint32_t count = 0;
    for (Partial& partial : partial_ | std::views::take(older)) {
        const Packet& other = partial.first;
        if (other.protocol != packet.protocol || other.arrival.from != packet.arrival.from ||
            other.arrival.to != packet.arrival.to)
            continue;
        // Only the first fragment has the ports.
        const auto opening = partial.pieces.find(0);
        const bool is_alike = opening != partial.pieces.end()
                                  ? text_of(opening->second).starts_with(text_of(packet.payload.first(ports)))
                                  : partial.size.value_or(packet.size) == packet.size;
        if (!is_alike || partial.duplicate || partial.reported) continue;
        partial.reported = true;
        ++count;
    }
    return count;
}

}  // namespace rebus::io
