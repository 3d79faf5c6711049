#include "telemetry/chapter10/packet.h"

#include <algorithm>
#include <numeric>

namespace rebus::chapter10 {
namespace {

constexpr std::uint16_t sync = 0xEB25;
constexpr std::uint8_t version_106_07 = 3;
constexpr std::uint8_t checksum_32_bits = 3;

template <class Unit>
Unit sum_of(Bytes bytes) {
    Unit sum = 0;
    for (std::size_t at = 0; at + sizeof(Unit) <= bytes.size(); at += sizeof(Unit)) {
        sum = static_cast<Unit>(sum + load_little<Unit>(&bytes[at]));
    }
    return sum;
}

template <class Unit>
bool ends_with_its_sum(Bytes bytes) {
    return sum_of<Unit>(bytes.first(bytes.size() - sizeof(Unit))) == load_little<Unit>(bytes.last(sizeof(Unit)).data());
}

}  // namespace

std::optional<Header> Header::parse(const std::uint8_t* bytes) {
    if (load_little<std::uint16_t>(bytes) != sync || !ends_with_its_sum<std::uint16_t>({bytes, size})) return {};
    const Header header{.channel = load_little<std::uint16_t>(bytes + 2),
                        .packet_size = load_little<std::uint32_t>(bytes + 4),
                        .body_size = load_little<std::uint32_t>(bytes + 8),
                        .sequence = bytes[13],
                        .flags = bytes[14],
                        .type = static_cast<DataType>(bytes[15]),
                        .rtc = load_little<Rtc>(bytes + 16, 6)};
    const std::size_t largest = header.type == DataType::Setup ? largest_setup_packet : largest_packet;
    const std::size_t least_size = header.body_start() + header.body_size + header.checksum_size();
    if (header.packet_size > largest || header.packet_size < least_size) return {};
    return header;
}

bool passes_data_checksum(const Header& header, Bytes packet) {
    const Bytes summed = packet.subspan(header.body_start());
    switch (header.checksum_size()) {
        case 1: return ends_with_its_sum<std::uint8_t>(summed);
        case 2: return ends_with_its_sum<std::uint16_t>(summed);
        case 4: return ends_with_its_sum<std::uint32_t>(summed);
        default: return true;
    }
}

bool passes_secondary_checksum(Bytes secondary) {
    const Bytes summed = secondary.first(Header::secondary_size - 2);
    return ends_with_its_sum<std::uint16_t>(secondary) ||
           std::accumulate(summed.begin(), summed.end(), 0) == load_little<std::uint16_t>(&secondary[summed.size()]);
}

std::size_t find_header(Bytes bytes) {
    constexpr std::string_view sync_bytes = "\x25\xEB";
    const std::string_view text = text_of(bytes);
    for (std::size_t at = text.find(sync_bytes); at != std::string_view::npos && at + Header::size <= bytes.size();
         at = text.find(sync_bytes, at + 1)) {
        if (Header::parse(&bytes[at])) return at;
    }
    return bytes.size();
}

void append_packet(const Header& header, Bytes body, std::vector<std::uint8_t>& out) {
    const std::size_t start = out.size();
    const std::size_t padded = (body.size() + 3) / 4 * 4;
    append_little<2>(out, sync);
    append_little<2>(out, header.channel);
    append_little<4>(out, Header::size + padded + 4);
    append_little<4>(out, body.size());
    out.insert(out.end(), {version_106_07, header.sequence, checksum_32_bits, static_cast<std::uint8_t>(header.type)});
    append_little<6>(out, header.rtc);
    append_little<2>(out, sum_of<std::uint16_t>(Bytes(out).subspan(start)));
    out.insert(out.end(), body.begin(), body.end());
    out.resize(start + Header::size + padded);
    append_little<4>(out, sum_of<std::uint32_t>(Bytes(out).last(padded)));
}

bool looks_like_chapter10(Bytes start) {
    const auto header_at = [&](std::size_t at) {
        return at + Header::size <= start.size() ? Header::parse(&start[at]) : std::nullopt;
    };
    for (std::size_t at = find_header(start); at < start.size(); at += 1 + find_header(start.subspan(at + 1))) {
        const Header header = header_at(at).value_or(Header{});
        // Noise would have to get some 60 bits right to keep every rule, so no second header is needed then.
        const bool keeps_every_rule = header.packet_size % 4 == 0 && header.body_size > 0;
        if (at == 0 || keeps_every_rule || header_at(at + header.packet_size)) return true;
    }
    return false;
}

}  // namespace rebus::chapter10
