#include "telemetry/pcm/time_words.h"

namespace rebus::pcm {
namespace {

constexpr Ticks hundredth = 10ms;

// In BCD the high word holds 3 bits of the day, 6 of hours and 7 of minutes, and the low word hundredths of a second.
constexpr unsigned day_shift = 13;
constexpr unsigned hours_shift = 7;
constexpr unsigned hours_mask = 0x3F;
constexpr unsigned minutes_mask = 0x7F;
constexpr unsigned hundredths_mask = 0x7FFF;
constexpr unsigned hundredths_a_minute = 6000;
constexpr unsigned hundredths_with_leap_second = 6100;

std::uint16_t micro_word(Ticks time) { return static_cast<std::uint16_t>((time - floor_to(time, hundredth)) / 1us); }

}  // namespace

std::optional<unsigned> from_bcd(unsigned digits) {
    unsigned value = 0;
    for (unsigned weight = 1; digits != 0; digits >>= 4, weight *= 10) {
        if ((digits & 15) > 9) return {};
        value += (digits & 15) * weight;
    }
    return value;
}

unsigned to_bcd(std::int64_t value) {
    unsigned digits = 0;
    for (unsigned shift = 0; value > 0; value /= 10, shift += 4) digits |= static_cast<unsigned>(value % 10) << shift;
    return digits;
}

unsigned day_bits_at(Ticks time) { return static_cast<unsigned>((time + day) / day % 10) & 7; }

std::optional<BcdTime> read_bcd(TimeWords words) {
    const auto hours = from_bcd(words.high >> hours_shift & hours_mask);
    const auto minutes = from_bcd(words.high & minutes_mask);
    const auto hundredths = from_bcd(words.low & hundredths_mask);
    if (!hours || !minutes || !hundredths) return {};
    if (*hours > 23 || *minutes > 59 || *hundredths >= hundredths_with_leap_second || words.micro > largest_micro_word)
        return {};
    return BcdTime{.day_bits = unsigned{words.high} >> day_shift,
                   .time_of_day = *hours * 1h + *minutes * 1min + *hundredths * hundredth + words.micro * 1us,
                   .is_second_60 = *hundredths >= hundredths_a_minute};
}

TimeWords write_binary(Ticks count) {
    const std::int64_t hundredths = floor_to(count, hundredth) / hundredth;
    return {static_cast<std::uint16_t>(hundredths >> 16), static_cast<std::uint16_t>(hundredths), micro_word(count)};
}

TimeWords write_bcd(Ticks time) {
    const Ticks of_day = time - floor_to(time, day);
    const unsigned high =
        day_bits_at(time) << day_shift | to_bcd(of_day / 1h) << hours_shift | to_bcd(of_day / 1min % 60);
    const unsigned low = to_bcd(of_day % 1min / hundredth);
    return {static_cast<std::uint16_t>(high), static_cast<std::uint16_t>(low), micro_word(time)};
}

}  // namespace rebus::pcm
