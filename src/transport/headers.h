#pragma once

#include <optional>
#include <span>

#include "base/bytes.h"
#include "transport/settings.h"

namespace rebus::transport {

// A datagram with its header read.
struct Unwrapped {
    // A piece of a Chapter 10 packet.
    struct Segment {
        std::uint16_t channel;
        std::uint32_t offset;
        std::uint8_t packet;  // Its sequence number, if the format gives that.
    };

    Bytes payload;
    std::uint32_t sequence = 0;
    unsigned sequence_bits = 0;  // 0 if it has no number.
    std::optional<Segment> segment;
    bool source_failed = false;  // The sender says that its own input had, so the payload is not the stream.
};

// Gives nothing for a datagram that is not of this format.
[[nodiscard]] std::optional<Unwrapped> unwrap(Format format, Bytes datagram);

// The same, after taking off what the settings say. They have a format.
[[nodiscard]] std::optional<Unwrapped> unwrap(const Settings& settings, Bytes datagram);

// The format that these datagrams, from one sender, have by their content.
[[nodiscard]] Format format_of(std::span<const Bytes> datagrams, Settings settings);

}  // namespace rebus::transport
