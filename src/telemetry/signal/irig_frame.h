#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>

#include "base/time.h"

namespace rebus::signal {

// IRIG-B sends one frame of 100 pulses each second. The first one's leading edge is on time.
enum class Pulse : std::uint8_t { Zero, One, Marker };

inline constexpr Ticks pulse_interval = 10ms;
inline constexpr std::size_t pulses_with_time = 50;

[[nodiscard]] std::array<Pulse, 100> irig_frame(Ticks second);
// Takes a frame's first pulses. Gives nothing unless they are well formed and hold a valid time.
// Second 60 reads as the next minute's first.
[[nodiscard]] std::optional<Ticks> read_irig_frame(std::span<const Pulse, pulses_with_time> pulses);
[[nodiscard]] bool is_second_60(std::span<const Pulse, pulses_with_time> pulses);

// The signal at a clock time: a level of 0 or 1, or a 1 kHz carrier with peaks of 0.3 or 1.
class IrigGenerator {
public:
    explicit IrigGenerator(bool modulated) : modulated_(modulated) {}
    [[nodiscard]] double at(Ticks time);

private:
    bool modulated_;
    std::optional<Ticks> second_;
    std::array<Pulse, 100> frame_{};
};

}  // namespace rebus::signal
