#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/bytes.h"
#include "base/time.h"

namespace rebus::chapter10 {

enum class DataType : std::uint8_t {
    UserDefined = 0x00,
    Setup = 0x01,
    Pcm = 0x09,
    Time = 0x11,
    NetworkTime = 0x12,
    Mil1553 = 0x19,
    Bus16pp194 = 0x1A
};

// A reading of the 48-bit relative time counter.
using Rtc = std::uint64_t;
inline constexpr Rtc rtc_mask = (Rtc{1} << 48) - 1;

// The shorter way round the counter, with its sign.
[[nodiscard]] constexpr Ticks rtc_difference(Rtc to, Rtc from) {
    return Ticks(static_cast<std::int64_t>((to - from) << 16) >> 16);
}
[[nodiscard]] constexpr Rtc rtc_after(Rtc from, Ticks span) {
    return (from + static_cast<Rtc>(span.count())) & rtc_mask;
}

// The header of a packet (IRIG 106 Chapter 10).
struct Header {
    static constexpr std::size_t size = 24;
    static constexpr std::size_t secondary_size = 12;
    static constexpr std::size_t largest_packet = 524'288;
    static constexpr std::size_t largest_setup_packet = 128 << 20;
    static constexpr std::size_t largest_setup_record = 16 << 20;  // The most that is held in memory.

    std::uint16_t channel = 0;
    std::uint32_t packet_size = 0;
    std::uint32_t body_size = 0;
    std::uint8_t sequence = 0;
    std::uint8_t flags = 0;
    DataType type{};
    Rtc rtc = 0;

    // Gives nothing unless the sync, the checksum and the lengths all hold. Needs `size` bytes.
    [[nodiscard]] static std::optional<Header> parse(const std::uint8_t* bytes);

    // Lower types are the recorder's own records, whose counter readings need not be in step with the data.
    [[nodiscard]] bool holds_data() const { return type >= DataType{0x08}; }
    [[nodiscard]] bool holds_time() const { return type == DataType::Time || type == DataType::NetworkTime; }
    [[nodiscard]] bool has_secondary() const { return (flags & 0x80) != 0; }
    [[nodiscard]] bool stamps_are_absolute() const { return (flags & 0x40) != 0; }
    [[nodiscard]] bool counter_lost_sync() const { return (flags & 0x20) != 0; }
    [[nodiscard]] bool recorder_overflowed() const { return (flags & 0x10) != 0; }
    [[nodiscard]] unsigned absolute_format() const { return flags >> 2U & 3U; }
    [[nodiscard]] std::size_t checksum_size() const { return (flags & 3) == 3 ? 4 : flags & 3U; }
    [[nodiscard]] std::size_t body_start() const { return size + (has_secondary() ? secondary_size : 0); }
};

// A packet as it lies in the reader's buffer.
struct Packet {
    Header header;
    Bytes body;
    std::optional<std::uint64_t> secondary_time;  // As stored; nothing if the secondary header failed its checksum.
    bool damaged = false;                         // It failed its checksum, or was cut short.
    std::uint64_t offset = 0;                     // In the stream of bytes.
    // A setup packet that is longer than Header::largest_packet comes in pieces. Only the last can be `damaged`.
    bool is_later_piece = false;
    Bytes stored;  // All of it, unless it comes in pieces.
};

class PacketSink {
public:
    virtual ~PacketSink() = default;
    virtual void push(const Packet& packet) = 0;
    virtual void finish() = 0;
};

[[nodiscard]] bool passes_data_checksum(const Header& header, Bytes packet);

// Takes the 12 bytes of a secondary header. Recorders sum either its bytes or its words.
[[nodiscard]] bool passes_secondary_checksum(Bytes secondary);

// The place of the first packet header, or the size if there is none.
[[nodiscard]] std::size_t find_header(Bytes bytes);

// Appends a whole packet with a 32-bit checksum. The header's sizes and flags are worked out here.
void append_packet(const Header& header, Bytes body, std::vector<std::uint8_t>& out);

// Any run of so many bytes of a recording holds a packet's header, outside its setup record.
inline constexpr std::size_t recognition_size = Header::largest_packet + Header::size;
// Whether the bytes hold a believable packet header.
[[nodiscard]] bool looks_like_chapter10(Bytes start);

}  // namespace rebus::chapter10
