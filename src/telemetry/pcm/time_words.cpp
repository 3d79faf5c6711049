#include "telemetry/pcm/time_words.h"

namespace rebus::pcm {
namespace {

constexpr Ticks hundredth = 10ms;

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
    const auto hours = from_bcd(words.high >> 7U & 0x3FU);
    const auto minutes = from_bcd(words.high & 0x7FU);
    const auto hundredths = from_bcd(words.low & 0x7FFFU);
    if (!hours || !minutes || !hundredths) return {};
    // A leap second is second 60.
    if (*hours > 23 || *minutes > 59 || *hundredths >= 6100 || words.micro > largest_micro_word) return {};
    return BcdTime{words.high / 0x2000U, *hours * 1h + *minutes * 1min + *hundredths * hundredth + words.micro * 1us,
                   *hundredths >= 6000};
}

TimeWords write_binary(Ticks count) {
    const std::int64_t hundredths = floor_to(count, hundredth) / hundredth;
    return {static_cast<std::uint16_t>(hundredths >> 16), static_cast<std::uint16_t>(hundredths), micro_word(count)};
}

TimeWords write_bcd(Ticks time) {
    const Ticks of_day = time - floor_to(time, day);
    return {static_cast<std::uint16_t>(day_bits_at(time) << 13 | to_bcd(of_day / 1h) << 7 | to_bcd(of_day / 1min % 60)),
            static_cast<std::uint16_t>(to_bcd(of_day % 1min / hundredth)), micro_word(time)};
}

}  // namespace rebus::pcm
