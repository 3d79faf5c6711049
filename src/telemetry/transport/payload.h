#pragma once

#include <vector>

#include "telemetry/transport/headers.h"

// Where the PCM is in the payload of an iNET-X or IENA datagram.
namespace rebus::transport {

inline constexpr std::size_t block_header = 8;
// The one decommutator that we know of puts two more bytes before the frame.
inline constexpr std::size_t usual_block_data = block_header + 2;
inline constexpr std::size_t most_padding = 3;

[[nodiscard]] constexpr std::size_t header_size(const Settings& settings) {
    return settings.format == Format::Iena ? iena_header : inetx_header;
}

// The blocks of a parser-aligned payload, each with its header. None unless they fill it exactly.
[[nodiscard]] std::vector<Bytes> blocks_of(Bytes payload);

// A run of the PCM stream's bytes.
struct Piece {
    Bytes bytes;
    Ticks delay{};        // After the datagram's time.
    bool faulty = false;  // The sender flagged it so.
};

// None if the payload is not laid out as the settings say.
[[nodiscard]] std::vector<Piece> pieces_of(const Unwrapped& datagram, const Settings& settings);

}  // namespace rebus::transport
