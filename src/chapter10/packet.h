#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/bytes.h"
#include "base/time.h"

namespace rebus::chapter10 {

enum class DataType : std::uint8_t { Setup = 0x01, Pcm = 0x09, Time = 0x11, Mil1553 = 0x19 };

// A reading of the 48-bit relative time counter.
using Rtc = std::uint64_t;
inline constexpr Rtc rtc_mask = (Rtc{1} << 48) - 1;

[[nodiscard]] constexpr Ticks rtc_difference(Rtc to, Rtc from) {
    return Ticks(static_cast<std::int64_t>((to - from) << 16) >> 16);
}
[[nodiscard]] constexpr Rtc rtc_after(Rtc from, Ticks span) {
    return (from + static_cast<Rtc>(span.count())) & rtc_mask;
}

struct Header {
    static constexpr std::size_t size = 24;
    static constexpr std::size_t secondary_size = 12;
    static constexpr std::size_t largest_packet = 524'288;
    static constexpr std::size_t largest_setup_record = 16 << 20;

    std::uint16_t channel = 0;
    std::uint32_t packet_size = 0;
    std::uint32_t body_size = 0;
    std::uint8_t sequence = 0;
    std::uint8_t flags = 0;
    DataType type{};
    Rtc rtc = 0;

    // Gives nothing unless the sync, the checksum and the lengths all hold. Needs `size` bytes.
    [[nodiscard]] static std::optional<Header> parse(const std::uint8_t* bytes);

    [[nodiscard]] bool has_secondary() const { return (flags & 0x80) != 0; }
    [[nodiscard]] bool stamps_are_absolute() const { return (flags & 0x40) != 0; }
    [[nodiscard]] bool recorder_overflowed() const { return (flags & 0x10) != 0; }
    [[nodiscard]] unsigned absolute_format() const { return flags >> 2U & 3U; }
    [[nodiscard]] std::size_t checksum_size() const { return (flags & 3) == 3 ? 4 : flags & 3U; }
    [[nodiscard]] std::size_t body_start() const { return size + (has_secondary() ? secondary_size : 0); }
};

struct Packet {
    Header header;
    Bytes body;
    std::optional<std::uint64_t> secondary_time;  // As stored.
    bool damaged = false;                         // It failed its checksum, or was cut short.
};

class PacketSink {
public:
    virtual ~PacketSink() = default;
    virtual void push(const Packet& packet) = 0;
    virtual void finish() = 0;
};

[[nodiscard]] bool passes_data_checksum(const Header& header, Bytes packet);

// Appends a whole packet with a 32-bit checksum. The header's sizes and flags are worked out here.
void append_packet(const Header& header, Bytes body, std::vector<std::uint8_t>& out);

// Whether the bytes start with a packet, or hold two in a row after some junk.
[[nodiscard]] bool looks_like_chapter10(Bytes start);

}  // namespace rebus::chapter10
