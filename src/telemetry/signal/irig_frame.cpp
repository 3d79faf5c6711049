#include "telemetry/signal/irig_frame.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace rebus::signal {
namespace {

// A decimal digit, lowest bit first.
struct Digit {
    std::size_t first;
    std::size_t bits;
    Ticks weight;
    std::int64_t base;  // Of this digit within its field.
    std::int64_t field_limit;
};

constexpr std::array<Digit, 9> digits{{{1, 4, 1s, 1, 60},
                                       {6, 3, 1s, 10, 60},
                                       {10, 4, 1min, 1, 60},
                                       {15, 3, 1min, 10, 60},
                                       {20, 4, 1h, 1, 24},
                                       {25, 2, 1h, 10, 24},
                                       {30, 4, day, 1, 1000},
                                       {35, 4, day, 10, 1000},
                                       {40, 2, day, 100, 1000}}};

// A frame's first pulses, which hold the seconds.
constexpr std::array second_60{Pulse::Marker, Pulse::Zero, Pulse::Zero, Pulse::Zero, Pulse::Zero,
                               Pulse::Zero,   Pulse::Zero, Pulse::One,  Pulse::One};

}  // namespace

std::array<Pulse, 100> irig_frame(Ticks second) {
    std::array<Pulse, 100> frame{};
    const auto put = [&](std::size_t first, std::size_t bits, std::int64_t value) {
        for (std::size_t n = 0; n < bits; ++n) frame[first + n] = (value >> n & 1) != 0 ? Pulse::One : Pulse::Zero;
    };
    // Days count from 1.
    for (const Digit& digit : digits)
        put(digit.first, digit.bits, (second + day) / digit.weight % digit.field_limit / digit.base % 10);
    // The straight binary seconds of the day: 9 bits from pulse 80, and 8 more from pulse 90.
    const std::int64_t second_of_day = second % day / 1s;
    put(80, 9, second_of_day);
    put(90, 8, second_of_day >> 9);
    frame[0] = Pulse::Marker;
    for (std::size_t n = 9; n < frame.size(); n += 10) frame[n] = Pulse::Marker;
    return frame;
}

std::optional<Ticks> read_irig_frame(std::span<const Pulse, pulses_with_time> pulses) {
    if (pulses.front() != Pulse::Marker || pulses.back() != Pulse::Marker) return {};
    Ticks time = -day;
    for (const Digit& digit : digits) {
        for (std::size_t n = 0; n < digit.bits; ++n) {
            if (pulses[digit.first + n] == Pulse::One) time += digit.weight * (digit.base << n);
        }
    }
    const bool is_leap = is_second_60(pulses);
    const Ticks in_its_minute = is_leap ? time - 1s : time;
    if (in_its_minute < -day || in_its_minute >= 366 * day) return {};
    // Only a well-formed frame comes out the same again. A generator that was never set sends day 0, read here as
    // day 1.
    std::array<Pulse, 100> expected = irig_frame(in_its_minute);
    if (is_leap) std::ranges::copy(second_60, expected.begin());
    if (!std::equal(pulses.begin(), pulses.end(), expected.begin())) return {};
    return time < Ticks{} ? time + day : time;
}

bool is_second_60(std::span<const Pulse, pulses_with_time> pulses) {
    return std::ranges::equal(pulses.first(second_60.size()), second_60);
}

double IrigGenerator::at(Ticks time) {
    const Ticks second = floor_to(time, 1s);
    if (second_ != second) frame_ = irig_frame(second);
    second_ = second;
    const Ticks within = time - second;
    // A zero lasts 2 ms, a one 5 ms and a marker 8 ms.
    const Ticks width = 2ms + 3ms * static_cast<int>(frame_[static_cast<std::size_t>(within / pulse_interval)]);
    const bool high = within % pulse_interval < width;
    if (!modulated_) return high ? 1 : 0;
    constexpr double low_amplitude = 0.3;
    constexpr double carrier_hertz = 1000;
    return (high ? 1 : low_amplitude) * std::sin(2 * std::numbers::pi * carrier_hertz * in_seconds(within % 1ms));
}

}  // namespace rebus::signal
