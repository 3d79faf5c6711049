#include "telemetry/chapter10/pcm_body.h"

#include <algorithm>
#include <bit>

namespace rebus::chapter10 {
namespace {

// The channel-specific data word.
constexpr std::uint32_t unpacked = 1U << 18;
constexpr std::uint32_t packed = 1U << 19;
constexpr std::uint32_t throughput = 1U << 20;
constexpr std::uint32_t aligned_32 = 1U << 21;
constexpr std::uint32_t locked_at_a_minor_frame = 0x1F00'0000;
constexpr std::uint32_t frame_headers = 1U << 30;

void add_pieces(unsigned bits, LongWords rule, std::vector<std::uint8_t>& pieces) {
    const unsigned count = (bits + 15) / 16;
    const unsigned short_one = rule == LongWords::ShortFirst ? 0 : count - 1;
    for (unsigned n = 0; n < count; ++n) {
        const unsigned uneven = n == short_one ? bits - 16 * (count - 1) : 16;
        pieces.push_back(static_cast<std::uint8_t>(rule == LongWords::Even ? (bits + n) / count : uneven));
    }
}

}  // namespace

std::optional<PcmLayout> PcmLayout::parse(std::uint32_t word) {
    const std::uint32_t mode = word & (unpacked | packed | throughput);
    if (!std::has_single_bit(mode)) return {};
    PcmLayout layout{.mode = PcmMode::Throughput, .unit = (word & aligned_32) != 0 ? 4U : 2U, .has_stamps = false};
    if (mode == throughput) return layout;
    layout.mode = mode == packed ? PcmMode::Packed : PcmMode::Unpacked;
    layout.has_stamps = (word & frame_headers) != 0;
    return layout;
}

std::uint32_t PcmLayout::word() const {
    const std::uint32_t alignment = unit == 4 ? aligned_32 : 0;
    if (mode == PcmMode::Throughput) return throughput | alignment;
    return (mode == PcmMode::Packed ? packed : unpacked) | alignment | locked_at_a_minor_frame |
           (has_stamps ? frame_headers : 0);
}

void swap_units(std::span<std::uint8_t> bytes, std::size_t unit) {
    // A loop for each width, so that the compiler can vectorise it.
    for (std::size_t at = 0; unit == 2 && at + 2 <= bytes.size(); at += 2) std::swap(bytes[at], bytes[at + 1]);
    for (std::size_t at = 0; unit == 4 && at + 4 <= bytes.size(); at += 4) std::ranges::reverse(bytes.subspan(at, 4));
}

std::vector<std::uint8_t> unpacked_pieces(const pcm::FrameFormat& format, LongWords long_words) {
    std::vector<std::uint8_t> pieces;
    add_pieces(format.sync_bits, LongWords::Even, pieces);
    for (unsigned word = 1; word < format.words; ++word)
        add_pieces(format.bits_of(word) + format.parity_bits(), long_words, pieces);
    return pieces;
}

}  // namespace rebus::chapter10
