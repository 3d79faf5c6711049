#pragma once

#include <cstdint>
#include <optional>

#include "base/time.h"

namespace rebus::pcm {

// The three time words of IRIG 106 Chapter 4.
struct TimeWords {
    std::uint16_t high = 0;
    std::uint16_t low = 0;
    std::uint16_t micro = 0;

    friend bool operator==(const TimeWords&, const TimeWords&) = default;
};

enum class Weighting : std::uint8_t { Binary, Bcd };

inline constexpr std::uint16_t largest_micro_word = 9999;

struct BcdTime {
    unsigned day_bits;  // All that BCD says of the day: see day_bits_at.
    Ticks time_of_day;
    bool is_second_60 = false;
};

// The low three bits of the last digit of the day of the year.
[[nodiscard]] unsigned day_bits_at(Ticks time);

[[nodiscard]] inline Ticks binary_count(TimeWords words) {
    return (std::int64_t{words.high} << 16 | words.low) * 10ms + words.micro * 1us;
}

// Each gives nothing for words that no clock would send.
[[nodiscard]] inline std::optional<Ticks> read_binary(TimeWords words) {
    if (words.micro > largest_micro_word) return {};
    return binary_count(words);
}
[[nodiscard]] std::optional<BcdTime> read_bcd(TimeWords words);

[[nodiscard]] TimeWords write_binary(Ticks count);
[[nodiscard]] TimeWords write_bcd(Ticks time);

// Decimal digits, one to a nibble.
[[nodiscard]] std::optional<unsigned> from_bcd(unsigned digits);
[[nodiscard]] unsigned to_bcd(std::int64_t value);

}  // namespace rebus::pcm
