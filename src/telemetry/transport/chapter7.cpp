#include "telemetry/transport/chapter7.h"

#include <bit>
#include <optional>

namespace rebus::transport {
namespace {

constexpr std::uint32_t plain_sync = 0xFE6B2840;
constexpr std::uint32_t reed_solomon_sync = 0x1ACFFC1D;
constexpr std::size_t golay_bits = 24;
constexpr std::size_t least_packets = 3;

// The 12 bits that a sound Golay word at this bit holds.
std::optional<std::uint32_t> golay_word(Bytes bits, std::size_t at, bool inverted) {
    constexpr std::uint32_t generator = 0xC75;
    constexpr std::uint32_t mask = 0xFF'FFFF;
    if (at / 8 + 4 > bits.size()) return {};
    const std::uint32_t received = load_big<4>(&bits[at / 8]) >> (8 - at % 8);
    const std::uint32_t word = (inverted ? ~received : received) & mask;
    std::uint32_t remainder = word >> 1;  // The last bit is parity.
    while (std::bit_width(remainder) >= std::bit_width(generator))
        remainder ^= generator << (std::bit_width(remainder) - std::bit_width(generator));
    const bool has_even_parity = std::popcount(word) % 2 == 0;
    if (remainder != 0 || !has_even_parity) return {};
    return word >> (golay_bits / 2);
}

// All zeros and all ones are Golay words too, and are common in any frame.
bool is_packet_header(Bytes bits, std::size_t at, bool inverted) {
    constexpr std::uint32_t all_ones = 0xFFF;
    const auto length = golay_word(bits, at + golay_bits, inverted);
    return golay_word(bits, at, inverted) && length && length != 0 && length != all_ones;
}

}  // namespace

bool looks_like_chapter7(Bytes bits) {
    constexpr std::uint32_t offset_bits = 0x7FF;
    std::size_t frames = 0;
    std::size_t frame_headers = 0;
    std::size_t packets = 0;
    std::uint32_t latest = 0;
    for (std::size_t at = 0; at < 8 * bits.size(); ++at) {
        latest = latest << 1 | (bits[at / 8] >> (7 - at % 8) & 1U);
        const bool inverted = ~latest == plain_sync || ~latest == reed_solomon_sync;
        if (!inverted && latest != plain_sync && latest != reed_solomon_sync) continue;
        ++frames;
        // After the sync come a byte that names the stream, and a word that says where the first packet starts.
        const std::size_t word_at = at + 1 + 8;
        const auto header = golay_word(bits, word_at, inverted);
        if (!header) continue;
        ++frame_headers;
        const std::size_t packet_at = word_at + golay_bits + std::size_t{8} * (*header & offset_bits);
        if (is_packet_header(bits, packet_at, inverted)) ++packets;
    }
    return packets >= least_packets && 2 * frame_headers > frames;
}

}  // namespace rebus::transport
