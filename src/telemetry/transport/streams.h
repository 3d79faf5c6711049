#pragma once

#include <span>
#include <vector>

#include "telemetry/transport/headers.h"

namespace rebus::transport {

// The datagrams with one ID: iNET-X's stream ID, IENA's key, or the source ID of transfer format 3.
struct Stream {
    std::uint32_t id = 0;
    std::vector<Unwrapped> datagrams;
    std::size_t bytes = 0;
    Format format = Format::Raw;
};

// The largest first. They refer to the datagrams. The settings have a format.
[[nodiscard]] std::vector<Stream> streams_in(std::span<const Bytes> datagrams, const Settings& settings);

// What a profile says of the frames.
struct FrameHint {
    std::vector<std::uint8_t> sync;  // Its whole bytes.
    std::optional<std::size_t> bytes;
};

// What an iNET-X or IENA stream shows of the settings that are left out.
struct Layout {
    bool blocks = false;
    std::size_t payload_offset = 0;
    std::optional<std::size_t> frame_bytes;  // Only where there is padding or a trailer.
    bool frame_bytes_assumed = false;        // Zeros at the end were taken for padding, and might be data.
    bool shows_sync = false;
    std::optional<std::size_t> sync_offset;  // Where one stands in every datagram.
    bool clock_runs = true;
};

[[nodiscard]] Layout layout_of(const Stream& stream, const Settings& settings, const FrameHint& hint);

// Bytes around the frames of each datagram.
struct Wrapping {
    std::size_t header = 0;
    std::size_t trailer = 0;
};

// For raw bits and IRIG 218. It shows only where a datagram holds several frames; around one, it is a dump's header.
[[nodiscard]] Wrapping wrapping_of(std::span<const Bytes> datagrams, const Settings& settings, const FrameHint& hint);

}  // namespace rebus::transport
