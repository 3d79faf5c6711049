#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "telemetry/chapter10/settings.h"
#include "telemetry/pcm/format.h"

namespace rebus::chapter10 {

// What a PCM packet's channel-specific data word says of the rest of its body.
struct PcmLayout {
    static constexpr std::size_t word_size = 4;
    static constexpr std::size_t stamp_size = 8;

    PcmMode mode = PcmMode::Packed;
    std::size_t unit = 2;  // Bytes.
    bool has_stamps = true;

    // Gives nothing unless exactly one mode is set.
    [[nodiscard]] static std::optional<PcmLayout> parse(std::uint32_t word);
    [[nodiscard]] std::uint32_t word() const;
    // Of the stamp and the lock status that come before each frame.
    [[nodiscard]] std::size_t frame_header_size() const { return has_stamps ? stamp_size + unit : 0; }
    [[nodiscard]] std::size_t whole_units(std::size_t bytes) const { return (bytes + unit - 1) / unit * unit; }
};

// Reverses the bytes of each unit, which converts between stored order and time order, either way.
void swap_units(std::span<std::uint8_t> bytes, std::size_t unit);

// How many of a frame's bits each 16-bit slot holds in unpacked mode, right-aligned.
[[nodiscard]] std::vector<std::uint8_t> unpacked_pieces(const pcm::FrameFormat& format, LongWords long_words);

}  // namespace rebus::chapter10
