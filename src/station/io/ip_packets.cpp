#include "station/io/ip_packets.h"

#include <algorithm>
#include <chrono>
#include <ranges>
#include <string_view>
#include <utility>

namespace rebus::io {
namespace {

constexpr unsigned type_ipv4 = 0x0800;
constexpr unsigned type_ipv6 = 0x86DD;
constexpr std::uint8_t protocol_tcp = 6;
constexpr std::uint8_t protocol_udp = 17;
constexpr std::size_t udp_header = 8;
constexpr std::size_t tcp_header = 20;
constexpr std::size_t largest_packet = 65'535;
constexpr std::size_t most_partial = 64;
constexpr std::size_t most_finished_ids = 8;
constexpr Ticks fragment_life = 1s;
constexpr std::string_view our_address{"rebus\0", 6};  // It happens to be a locally administered one.

bool is_vlan(unsigned type) { return type == 0x8100 || type == 0x88A8 || type == 0x9100; }

std::uint16_t checksum(Bytes bytes, std::uint64_t sum = 0) {
    for (std::size_t at = 0; at < bytes.size(); at += 2)
        sum += at + 1 < bytes.size() ? load_big<2>(&bytes[at]) : bytes[at] * 256U;
    while (sum >> 16 != 0) sum = (sum & 0xFFFF) + (sum >> 16);
    return static_cast<std::uint16_t>(~sum);
}

}  // namespace

void Dissector::take(Bytes frame, const Link& link, Ticks time, std::vector<std::uint8_t>& block) {
    if (frame.size() <= link.size) return;
    Bytes rest = frame.subspan(link.size);
    unsigned type = link.type_at ? load_big<2>(&frame[*link.type_at]) : rest[0] >> 4 == 6 ? type_ipv6 : type_ipv4;
    for (; is_vlan(type) && rest.size() >= 4; rest = rest.subspan(4)) type = load_big<2>(&rest[2]);
    auto packet = type == type_ipv4 ? read_ipv4(rest) : type == type_ipv6 ? read_ipv6(rest) : std::nullopt;
    if (!packet || (packet->protocol != protocol_udp && packet->protocol != protocol_tcp)) return;
    packet->arrival.time = time;
    if (link.type_at == 12 && text_of(frame.subspan(6, 6)) == our_address)
        packet->arrival.lost = load_big<4>(&frame[2]);
    while (!partial_.empty() && std::chrono::abs(time - partial_.front().first.arrival.time) > fragment_life)
        give_up_oldest();
    tcp_.wait_until(time, block);
    packet->more || packet->offset > 0 ? take_fragment(*packet, block) : take_whole(*packet, partial_.size(), block);
}

void Dissector::give_up_oldest() {
    if (!partial_.front().spare) ++given_up_;
    partial_.pop_front();
}

std::size_t Dissector::unfinished() const {
    return static_cast<std::size_t>(std::ranges::count(partial_, false, &Partial::spare));
}

std::optional<Dissector::Packet> Dissector::read_ipv4(Bytes bytes) {
    if (bytes.size() < 20 || bytes[0] >> 4 != 4) return {};
    const std::size_t header = std::size_t{4} * (bytes[0] & 15);
    // A sender that leaves segmenting to its network card captures a length of zero.
    const std::size_t size = load_big<2>(&bytes[2]) != 0 ? load_big<2>(&bytes[2]) : bytes.size();
    if (header < 20 || header > std::min(size, bytes.size())) return {};
    const std::uint32_t fragment = load_big<2>(&bytes[6]);
    return Packet{{.from = Endpoint::of(bytes.subspan(12, 4), 0), .to = Endpoint::of(bytes.subspan(16, 4), 0)},
                  bytes[9],
                  load_big<2>(&bytes[4]),
                  std::size_t{8} * (fragment & 0x1FFF),
                  (fragment & 0x2000) != 0,
                  size - header,
                  bytes.first(std::min(size, bytes.size())).subspan(header)};
}

std::optional<Dissector::Packet> Dissector::read_ipv6(Bytes bytes) {
    constexpr std::uint8_t fragment = 44;
    if (bytes.size() < 40) return {};
    Packet packet{
        .arrival = {.from = Endpoint::of(bytes.subspan(8, 16), 0), .to = Endpoint::of(bytes.subspan(24, 16), 0)},
        .protocol = bytes[6],
        .size = load_big<2>(&bytes[4])};
    Bytes rest = bytes.subspan(40, std::min(packet.size, bytes.size() - 40));
    // Hop-by-hop, routing and destination options.
    while (packet.protocol == 0 || packet.protocol == 43 || packet.protocol == 60 || packet.protocol == fragment) {
        const std::size_t size = packet.protocol == fragment || rest.size() < 2 ? 8 : std::size_t{8} * (rest[1] + 1U);
        if (rest.size() < size) return {};
        if (packet.protocol == fragment) {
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
        partial = partial_.insert(partial_.end(),
                                  {.first = packet, .spare = std::ranges::count(finished_ids_, packet.id) > 0});
    }
    if (partial->held + packet.payload.size() > largest_packet || partial->pieces.contains(packet.offset)) return;
    partial->pieces[packet.offset].assign(packet.payload.begin(), packet.payload.end());
    partial->held += packet.payload.size();
    if (!packet.more) partial->size = packet.offset + packet.size;
    if (partial->held != partial->size) return;
    std::vector<std::uint8_t> whole;
    for (const auto& [offset, piece] : partial->pieces) {
        if (offset != whole.size()) return;
        whole.insert(whole.end(), piece.begin(), piece.end());
    }
    const auto older = static_cast<std::size_t>(partial - partial_.begin());
    partial_.erase(partial);
    if (finished_ids_.size() == most_finished_ids) finished_ids_.pop_front();
    finished_ids_.push_back(packet.id);
    take_whole({.arrival = packet.arrival, .protocol = packet.protocol, .size = whole.size(), .payload = whole}, older,
               block);
}

void Dissector::take_whole(const Packet& packet, std::size_t older, std::vector<std::uint8_t>& block) {
    const Bytes bytes = packet.payload;
    if (bytes.size() < (packet.protocol == protocol_udp ? udp_header : tcp_header)) return;
    Arrival arrival = packet.arrival;
    arrival.from.port = static_cast<std::uint16_t>(load_big<2>(bytes.data()));
    arrival.to.port = static_cast<std::uint16_t>(load_big<2>(&bytes[2]));
    if (packet.protocol == protocol_tcp) {
        const std::size_t header = std::size_t{4} * (bytes[12] >> 4);
        const bool opens = (bytes[13] & 2) != 0;
        if (header >= tcp_header && header <= bytes.size() && (opens || header < bytes.size()))
            tcp_.take(arrival, load_big<4>(&bytes[4]) + (opens ? 1 : 0), bytes.subspan(header), block);
        return;
    }
    const std::size_t size = load_big<2>(&bytes[4]);
    const bool whole = size >= udp_header && size <= bytes.size();
    if (const std::uint32_t lost = std::exchange(arrival.lost, 0) + overtaken_by(packet, older) + (whole ? 0 : 1);
        lost > 0)
        append_arrival({arrival.time, Arrival::Kind::Loss, lost, arrival.from, arrival.to}, {}, block);
    if (whole) append_arrival(arrival, bytes.first(size).subspan(udp_header), block);
}

std::uint32_t Dissector::overtaken_by(const Packet& packet, std::size_t older) {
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
        if (is_alike && !partial.spare && !std::exchange(partial.reported, true)) ++count;
    }
    return count;
}

Bytes FrameBuilder::build(const Arrival& arrival, Bytes payload) {
    if (arrival.kind == Arrival::Kind::Loss) lost_ += arrival.lost;
    if (!arrival.has_payload()) return {};
    const bool is_tcp = arrival.kind == Arrival::Kind::Tcp;
    const bool ipv4 = arrival.from.is_ipv4() && arrival.to.is_ipv4();
    const std::uint8_t protocol = is_tcp ? protocol_tcp : protocol_udp;
    const std::size_t size = (is_tcp ? tcp_header : udp_header) + payload.size();
    const auto put = [&](Bytes bytes) { frame_.insert(frame_.end(), bytes.begin(), bytes.end()); };
    const auto put_checksum = [&](std::size_t at, std::uint16_t sum) {
        frame_[at] = static_cast<std::uint8_t>(sum >> 8);
        frame_[at + 1] = static_cast<std::uint8_t>(sum);
    };
    frame_.assign({2, 0});
    append_big<4>(frame_, std::exchange(lost_, 0));
    put(bytes_of(our_address));
    append_big<2>(frame_, ipv4 ? type_ipv4 : type_ipv6);

    constexpr std::uint64_t hops = 64;
    const std::size_t ip = frame_.size();
    if (ipv4) {
        append_big<4>(frame_, 0x4500'0000 | (20 + size));
        append_big<8>(frame_, hops << 24 | std::uint64_t{protocol} << 16);
    } else {
        append_big<8>(frame_, std::uint64_t{6} << 60 | size << 16 | std::uint64_t{protocol} << 8 | hops);
    }
    const std::size_t addresses = frame_.size();
    for (const Endpoint& end : {arrival.from, arrival.to}) put(Bytes(end.address).last(ipv4 ? 4 : 16));
    if (ipv4) put_checksum(ip + 10, checksum(Bytes(frame_).subspan(ip)));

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
    const std::uint16_t sum = checksum(Bytes(frame_).subspan(addresses), size + protocol);
    put_checksum(sum_at, sum != 0 ? sum : std::uint16_t{0xFFFF});
    return frame_;
}

}  // namespace rebus::io
