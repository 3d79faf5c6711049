#include "telemetry/transport/payload.h"

#include <algorithm>

namespace rebus::transport {
namespace {

Bytes whole_frames(Bytes data, const Settings& settings) {
    return data.first(data.size() - data.size() % std::max<std::size_t>(settings.frame_bytes.value_or(1), 1));
}

bool is_part_of_frame(Bytes data, const Settings& settings) {
    return data.size() > most_padding && data.size() < settings.frame_bytes.value_or(0);
}

}  // namespace

std::vector<Bytes> blocks_of(Bytes payload) {
    constexpr std::uint32_t length_bits = 0x1FF;
    std::vector<Bytes> blocks;
    while (!payload.empty()) {
        if (payload.size() < block_header) return {};
        const std::size_t size = std::size_t{4} * (load_big<2>(payload.data()) & length_bits);
        if (size < block_header || size > payload.size()) return {};
        blocks.push_back(payload.first(size));
        payload = payload.subspan(size);
    }
    return blocks;
}

std::vector<Piece> pieces_of(const Unwrapped& datagram, const Settings& settings) {
    constexpr std::uint8_t error_bit = 0x80;
    const bool has_blocks = settings.blocks.value_or(false);
    const std::size_t header = header_size(settings);
    const std::size_t usual_offset = header + (has_blocks ? usual_block_data : 0);
    const std::size_t skip = std::max(settings.payload_offset.value_or(usual_offset), header) - header;
    if (!has_blocks) {
        if (skip > datagram.payload.size() || is_part_of_frame(datagram.payload.subspan(skip), settings)) return {};
        return {{whole_frames(datagram.payload.subspan(skip), settings)}};
    }
    std::vector<Piece> pieces;
    for (const Bytes block : blocks_of(datagram.payload)) {
        const Bytes data = block.subspan(std::min(skip, block.size()));
        const bool faulty = (block[0] & error_bit) != 0;
        if (!faulty && is_part_of_frame(data, settings)) return {};
        const std::chrono::nanoseconds delay(load_big<4>(&block[4]));
        pieces.push_back({whole_frames(data, settings), std::chrono::floor<Ticks>(delay), faulty});
    }
    return pieces;
}

}  // namespace rebus::transport
