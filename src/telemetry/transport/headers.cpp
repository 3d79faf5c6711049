#include "telemetry/transport/headers.h"

#include "base/bits.h"
#include "base/datagram.h"
#include "telemetry/chapter10/packet.h"

namespace rebus::transport {
namespace {

constexpr std::size_t hashed_bytes = 160;  // Any header, and the start of what it carries.

std::optional<Ticks> time_since_1970(std::uint32_t seconds, std::uint32_t nanoseconds, Ticks tai_offset) {
    const std::chrono::nanoseconds fraction(nanoseconds);
    if (fraction >= 1s) return {};
    return clock_time_of(std::chrono::seconds(seconds) + std::chrono::floor<Ticks>(fraction) - tai_offset);
}

// Real recorders send a header alone now and then, which takes a sequence number.
std::optional<Unwrapped> if_it_holds_packets(const Unwrapped& out) {
    if (out.segment || out.payload.empty() || opens_packet(out.payload)) return out;
    return {};
}

std::optional<Unwrapped> unwrap_transfer_1(Bytes bytes) {
    if (bytes.empty()) return {};
    const bool is_segment = bytes[0] == transfer_1_segment;
    if (!is_segment && bytes[0] != transfer_1_packets) return {};
    const std::size_t header = is_segment ? transfer_1_segment_header : transfer_1_header;
    if (bytes.size() < header) return {};
    Unwrapped out{
        .payload = bytes.subspan(header), .sequence = load_little<std::uint32_t>(&bytes[1], 3), .sequence_bits = 24};
    if (is_segment) {
        out.segment = {.channel = load_little<std::uint16_t>(&bytes[4]),
                       .offset = load_little<std::uint32_t>(&bytes[8]),
                       .packet = bytes[6]};
    }
    return if_it_holds_packets(out);
}

std::optional<Unwrapped> unwrap_transfer_2(Bytes bytes) {
    constexpr std::size_t header = 12;
    constexpr std::uint8_t packets_type = 0x02;
    constexpr std::uint8_t segment_type = 0x12;
    if (bytes.size() < header || (bytes[3] != packets_type && bytes[3] != segment_type)) return {};
    Unwrapped out{.payload = bytes.subspan(header), .sequence = load_big<3>(bytes.data()), .sequence_bits = 24};
    if (bytes[3] == segment_type) {
        // Some senders give the size of the segment here, in bytes or in 32-bit words, and not that of the packet.
        const std::uint32_t size = load_big<3>(&bytes[5]);
        const std::size_t own = out.payload.size();
        const bool is_own = size == own || size == own / 4 || size == (own + 3) / 4;
        out.segment = {.channel = static_cast<std::uint16_t>(load_big<2>(&bytes[10])),
                       .offset = bytes[4] * 0x10000U + load_big<2>(&bytes[8]),
                       .packet_size = is_own ? 0 : size};
        out.may_share_number = true;
    }
    return if_it_holds_packets(out);
}

std::optional<Unwrapped> unwrap_transfer_3(Bytes bytes) {
    constexpr std::size_t header = 8;
    constexpr unsigned most_source_nibbles = 4;
    if (bytes.size() < header) return {};
    const unsigned format = bytes[0] & 0xFU;
    const unsigned source_nibbles = bytes[0] >> 4U;
    if (format != 3 || source_nibbles > most_source_nibbles) return {};
    // The source ID and the sequence number share 32 bits.
    const unsigned bits = 32 - 4 * source_nibbles;
    const auto source_and_number = load_little<std::uint32_t>(&bytes[4]);
    Unwrapped out{bytes.subspan(header), static_cast<std::uint32_t>(source_and_number & low_bits(bits)), bits};
    if (bits < 32) out.stream = source_and_number >> bits;
    // Smaller offsets say that no packet starts here, or that the sender cannot tell where.
    const std::size_t offset = load_little<std::uint16_t>(&bytes[2]);
    if (offset >= header && offset < bytes.size() && opens_packet(bytes.subspan(offset)))
        out.first_packet = opens_packet(out.payload) ? 0 : offset - header;
    return out;
}

std::optional<Unwrapped> unwrap_irig218_of_2010(Bytes bytes) {
    constexpr std::size_t header = 4;
    constexpr std::uint8_t local_failure_bit = 0x08;
    if (bytes.size() < header || bytes[0] >> 4 != 0) return {};
    // A length is given only where the network may have padded a short datagram. It counts the header.
    const std::size_t length = bytes[1] & 0x3FU;
    if (length >= header && length <= bytes.size()) bytes = bytes.first(length);
    return Unwrapped{.payload = bytes.subspan(header),
                     .sequence = load_big<2>(&bytes[2]),
                     .sequence_bits = 16,
                     .source_failed = (bytes[0] & local_failure_bit) != 0};
}

// Sources disagree on which end of the first byte holds the version.
std::optional<Unwrapped> unwrap_irig218_of_2020(Bytes bytes, Ticks tai_offset) {
    constexpr std::uint32_t nanosecond_bits = 0x3FFF'FFFF;
    constexpr std::size_t header = 12;
    constexpr unsigned version = 2;
    if (bytes.size() < header) return {};
    const bool has_version = (bytes[0] & 0xFU) == version || bytes[0] >> 4U == version;
    if (!has_version) return {};
    return Unwrapped{
        .payload = bytes.subspan(header),
        .sequence = load_big<2>(&bytes[2]),
        .sequence_bits = 16,
        .time = time_since_1970(load_big<4>(&bytes[4]), load_big<4>(&bytes[8]) & nanosecond_bits, tai_offset)};
}

// A segment of transfer format 1 opens with the same byte, so the length must hold too.
std::optional<Unwrapped> unwrap_inetx(Bytes bytes, Ticks tai_offset) {
    constexpr std::uint8_t error_bit = 0x80;
    constexpr std::uint8_t lost_count = 0x78;
    constexpr std::uint8_t control_byte = 0x11;
    if (bytes.size() < inetx_header || bytes[0] != control_byte || load_big<4>(&bytes[12]) != bytes.size()) return {};
    return Unwrapped{.payload = bytes.subspan(inetx_header),
                     .sequence = load_big<4>(&bytes[8]),
                     .sequence_bits = 32,
                     .source_failed = (bytes[24] & error_bit) != 0,
                     .follows_source_loss = (bytes[24] & lost_count) != 0,
                     .stream = load_big<4>(&bytes[4]),
                     .time = time_since_1970(load_big<4>(&bytes[16]), load_big<4>(&bytes[20]), tai_offset)};
}

std::optional<Unwrapped> unwrap_iena(Bytes bytes) {
    constexpr std::size_t trailer = 2;
    if (bytes.size() < iena_header + trailer) return {};
    const std::size_t stated_size = std::size_t{2} * load_big<2>(&bytes[2]);
    if (stated_size != bytes.size()) return {};
    const std::int64_t microseconds_of_year = std::int64_t{load_big<2>(&bytes[4])} << 32 | load_big<4>(&bytes[6]);
    const Ticks time = std::chrono::microseconds(microseconds_of_year);
    return Unwrapped{.payload = bytes.first(bytes.size() - trailer).subspan(iena_header),
                     .sequence = load_big<2>(&bytes[12]),
                     .sequence_bits = 16,
                     .stream = load_big<2>(bytes.data()),
                     .time = time < 367 * day ? std::optional(time) : std::nullopt};
}

}  // namespace

bool runs_on(const Unwrapped& last, const Unwrapped& next) {
    if (!last.segment || !next.segment) return false;
    if (last.segment->channel != next.segment->channel || last.segment->packet != next.segment->packet) return false;
    // Offsets count bytes, or 32-bit words.
    const std::size_t step = next.segment->offset - last.segment->offset;
    return step > 0 && (step == last.payload.size() || 4 * step == last.payload.size());
}

bool opens_packet(Bytes bytes) {
    return bytes.size() >= chapter10::Header::size && chapter10::Header::parse(bytes.data());
}

bool holds_packet_header(Bytes bytes) { return chapter10::find_header(bytes) < bytes.size(); }

std::optional<Unwrapped> unwrap(Format format, Bytes datagram, Ticks tai_offset) {
    std::optional<Unwrapped> out;
    switch (format) {
        case Format::Raw: return Unwrapped{datagram};
        case Format::Transfer1: out = unwrap_transfer_1(datagram); break;
        case Format::Transfer2: out = unwrap_transfer_2(datagram); break;
        case Format::Transfer3: out = unwrap_transfer_3(datagram); break;
        case Format::Irig218Of2010: out = unwrap_irig218_of_2010(datagram); break;
        case Format::Irig218Of2020: out = unwrap_irig218_of_2020(datagram, tai_offset); break;
        case Format::InetX: out = unwrap_inetx(datagram, tai_offset); break;
        case Format::Iena: out = unwrap_iena(datagram); break;
    }
    if (!out) return {};
    // A shared number's header need not say which packet a segment is of, so all of it counts.
    const std::string_view hashed = text_of(datagram).substr(0, out->may_share_number ? datagram.size() : hashed_bytes);
    out->digest = static_cast<std::uint32_t>(std::hash<std::string_view>()(hashed)) | 1;
    return out;
}

std::optional<Unwrapped> unwrap(const Settings& settings, Bytes datagram) {
    if (datagram.size() <= settings.skip + settings.trim) return {};
    return unwrap(settings.format.value_or(Format::Raw),
                  datagram.first(datagram.size() - settings.trim).subspan(settings.skip), settings.tai_offset);
}

}  // namespace rebus::transport
