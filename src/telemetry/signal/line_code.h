#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "base/bits.h"

namespace rebus::signal {

enum class LineCode : std::uint8_t { NrzL, NrzM, NrzS, BiphaseL, BiphaseM, BiphaseS, RnrzL, DelayM, DelayS };

inline constexpr std::array<std::string_view, 9> line_code_names{
    "nrz-l", "nrz-m", "nrz-s", "biphase-l", "biphase-m", "biphase-s", "rnrz-l", "dm-m", "dm-s"};

[[nodiscard]] constexpr std::string_view name(LineCode code) { return line_code_names[static_cast<std::size_t>(code)]; }
[[nodiscard]] constexpr bool is_biphase(LineCode code) {
    return code >= LineCode::BiphaseL && code <= LineCode::BiphaseS;
}
[[nodiscard]] constexpr bool is_delay(LineCode code) { return code >= LineCode::DelayM; }
[[nodiscard]] constexpr unsigned levels_per_bit(LineCode code) { return is_biphase(code) || is_delay(code) ? 2 : 1; }
// A zero does what a one does in its "mark" namesake.
[[nodiscard]] constexpr bool is_space(LineCode code) {
    return code == LineCode::NrzS || code == LineCode::BiphaseS || code == LineCode::DelayS;
}

[[nodiscard]] constexpr ErrorSpread spread_of(LineCode code) {
    using enum LineCode;
    if (code == NrzM || code == NrzS || code == BiphaseM || code == BiphaseS) return ErrorSpread::Pair;
    return code == RnrzL ? ErrorSpread::Randomizer : ErrorSpread::One;
}

// The randomizer of IRIG 106 adds to each bit the levels so many bits earlier.
inline constexpr unsigned randomizer_near_tap = 14;
inline constexpr unsigned randomizer_far_tap = 15;

// NRZ-L bits in, the levels of a line code out.
class LineEncoder final : public BitSink {
public:
    LineEncoder(LineCode code, BitSink& next) : code_(code), next_(&next), writer_(next) {}

    void push(const BitBlock& bits) override;
    void finish() override { writer_.finish(); }

private:
    void put(unsigned bit);

    LineCode code_;
    BitSink* next_;
    BitWriter writer_;
    unsigned history_ = 0;  // Of the line, the latest lowest.
    unsigned last_mark_ = 1;
};

}  // namespace rebus::signal
