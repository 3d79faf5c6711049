#pragma once

#include <optional>

#include "base/bytes.h"
#include "telemetry/transport/settings.h"

namespace rebus::transport {

// The sizes of headers, in bytes.
inline constexpr std::size_t inetx_header = 28;
inline constexpr std::size_t iena_header = 14;
inline constexpr std::size_t transfer_1_header = 4;
inline constexpr std::size_t transfer_1_segment_header = 12;

// The first byte in transfer format 1, which says whether whole packets follow or a segment of one.
inline constexpr std::uint8_t transfer_1_packets = 0x01;
inline constexpr std::uint8_t transfer_1_segment = 0x11;

// A datagram with its header read.
struct Unwrapped {
    // A piece of a Chapter 10 packet.
    struct Segment {
        std::uint16_t channel = 0;
        std::uint32_t offset = 0;       // In format 1, of bytes. In format 2, of bytes or of 32-bit words.
        std::uint8_t packet = 0;        // Format 1: its sequence number.
        std::uint32_t packet_size = 0;  // Format 2, in either unit; 0 where the sender gives the piece's size instead.
    };

    Bytes payload;
    std::uint32_t sequence = 0;
    unsigned sequence_bits = 0;  // 0 if it has no number.
    std::optional<Segment> segment;
    bool source_failed = false;  // The sender says that its own input had, so the payload is not the stream.
    bool follows_source_loss = false;
    bool may_share_number = false;            // With the other segments of its packet.
    std::optional<std::uint32_t> stream;      // Each has its own sequence numbers.
    std::optional<Ticks> time;                // From 001:00:00:00.
    std::optional<std::size_t> first_packet;  // Format 3: where in the payload a packet is said, and found, to start.
    std::uint32_t digest = 0;                 // A hash, never 0, to tell it from others with its number.
};

// Gives nothing for a datagram that is not of this format.
[[nodiscard]] std::optional<Unwrapped> unwrap(Format format, Bytes datagram, Ticks tai_offset = {});

// The same, after taking off what the settings say. They have a format.
[[nodiscard]] std::optional<Unwrapped> unwrap(const Settings& settings, Bytes datagram);

// Whether both are segments, and the next starts where the last ended. It looks at neither's bytes.
[[nodiscard]] bool runs_on(const Unwrapped& last, const Unwrapped& next);

[[nodiscard]] bool opens_packet(Bytes bytes);
// Whether a Chapter 10 packet's header stands anywhere in them. With its checksum and lengths, one does not come by
// chance.
[[nodiscard]] bool holds_packet_header(Bytes bytes);

}  // namespace rebus::transport
