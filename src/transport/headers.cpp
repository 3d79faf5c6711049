#include "transport/headers.h"

#include "base/bits.h"
#include "chapter10/packet.h"

namespace rebus::transport {
namespace {

bool opens_packet(Bytes bytes) {
    return bytes.size() >= chapter10::Header::size && chapter10::Header::parse(bytes.data());
}

std::optional<Unwrapped> unwrap_transfer_1(Bytes bytes) {
    if (bytes.size() < 4 || (bytes[0] != 0x01 && (bytes[0] != 0x11 || bytes.size() < 12))) return {};
    Unwrapped out{bytes.subspan(bytes[0] == 0x01 ? 4 : 12), load_little<std::uint32_t>(&bytes[1], 3), 24};
    if (bytes[0] == 0x11)
        out.segment = {load_little<std::uint16_t>(&bytes[4]), load_little<std::uint32_t>(&bytes[8]), bytes[6]};
    return out;
}

std::optional<Unwrapped> unwrap_transfer_2(Bytes bytes) {
    if (bytes.size() < 12 || (bytes[3] != 0x02 && bytes[3] != 0x12)) return {};
    Unwrapped out{bytes.subspan(12), load_big<3>(bytes.data()), 24};
    if (bytes[3] == 0x12)
        out.segment = {static_cast<std::uint16_t>(load_big<2>(&bytes[10])),
                       bytes[4] * 0x10000U + load_big<2>(&bytes[8]), 0};
    return out;
}

std::optional<Unwrapped> unwrap_transfer_3(Bytes bytes) {
    if (bytes.size() < 8 || (bytes[0] & 15) != 3 || bytes[0] >> 4 > 4) return {};
    const unsigned bits = 32 - 4 * (bytes[0] / 16U);
    return Unwrapped{bytes.subspan(8),
                     static_cast<std::uint32_t>(load_little<std::uint32_t>(&bytes[4]) & low_bits(bits)), bits};
}

std::optional<Unwrapped> unwrap_irig218_of_2010(Bytes bytes) {
    if (bytes.size() < 4 || bytes[0] >> 4 != 0) return {};
    // A length is given only where the network may have padded a short datagram. It counts the header.
    const std::size_t length = bytes[1] & 0x3FU;
    if (length >= 4 && length <= bytes.size()) bytes = bytes.first(length);
    return Unwrapped{.payload = bytes.subspan(4),
                     .sequence = load_big<2>(&bytes[2]),
                     .sequence_bits = 16,
                     .source_failed = (bytes[0] & 8) != 0};
}

// Sources disagree on which end of the first byte holds the version.
std::optional<Unwrapped> unwrap_irig218_of_2020(Bytes bytes) {
    if (bytes.size() < 12 || ((bytes[0] & 15) != 2 && bytes[0] >> 4 != 2)) return {};
    return Unwrapped{bytes.subspan(12), load_big<2>(&bytes[2]), 16};
}

// Whether a packet's header stands where this format's header says that one does.
bool shows_packet(Format format, const Unwrapped& unwrapped) {
    if (format != Format::Transfer3) return opens_packet(unwrapped.payload);
    const std::size_t offset = load_little<std::uint16_t>(unwrapped.payload.data() - 6);
    if (offset == 1) return chapter10::looks_like_chapter10(unwrapped.payload);  // The sender does not know.
    return offset >= 8 && offset - 8 < unwrapped.payload.size() && opens_packet(unwrapped.payload.subspan(offset - 8));
}

}  // namespace

std::optional<Unwrapped> unwrap(Format format, Bytes datagram) {
    std::optional<Unwrapped> out;
    switch (format) {
        case Format::Raw: return Unwrapped{datagram};
        case Format::Transfer1: out = unwrap_transfer_1(datagram); break;
        case Format::Transfer2: out = unwrap_transfer_2(datagram); break;
        case Format::Transfer3: return unwrap_transfer_3(datagram);
        case Format::Irig218Of2010: return unwrap_irig218_of_2010(datagram);
        case Format::Irig218Of2020: return unwrap_irig218_of_2020(datagram);
    }
    // Real recorders send a header alone now and then, which takes a number.
    return out && (out->segment || out->payload.empty() || opens_packet(out->payload)) ? out : std::nullopt;
}

std::optional<Unwrapped> unwrap(const Settings& settings, Bytes datagram) {
    if (datagram.size() <= settings.skip + settings.trim) return {};
    return unwrap(settings.format.value_or(Format::Raw),
                  datagram.first(datagram.size() - settings.trim).subspan(settings.skip));
}

Format format_of(std::span<const Bytes> datagrams, Settings settings) {
    using enum Format;
    for (const Format format : {Transfer1, Transfer2, Transfer3, Irig218Of2020, Irig218Of2010}) {
        settings.format = format;

        std::size_t fits = 0;
        std::size_t packets = 0;
        std::size_t in_sequence = 0;
        std::optional<std::uint32_t> last;
        for (const Bytes datagram : datagrams) {
            const auto unwrapped = unwrap(settings, datagram);
            if (!unwrapped) continue;
            ++fits;
            const bool counts_on =
                last && ((unwrapped->sequence - *last + 3) & 0xFFFF) <= 6 && unwrapped->sequence != last;
            if (counts_on) ++in_sequence;
            if (is_chapter10(format) && shows_packet(format, *unwrapped)) ++packets;
            last = unwrapped->sequence;
        }
        // Joined within a long packet, Chapter 10 shows no packet header for a while.
        const bool is_numbered = in_sequence > fits / 2 && (!is_chapter10(format) || in_sequence >= 3);
        if (2 * fits > datagrams.size() && (packets > 0 || is_numbered)) return format;
    }
    return Raw;
}

}  // namespace rebus::transport
