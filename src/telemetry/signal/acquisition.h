#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "telemetry/signal/timing_loop.h"

namespace rebus::signal {

// A narrow band leaves little ripple, and that only near half the level rate. Treble brings it out, at a cost in noise.
enum class Emphasis : std::uint8_t { None, Treble };

// Searches `levels` levels from `first` on for a signal of about this period. `levels` is a multiple of 64, up to 2048.
// The filtered signal's power has a ripple at the level rate, whose frequency and phase give the timing at the middle
// of the range. Gives nothing if no ripple stands out.
[[nodiscard]] std::optional<Estimate> acquire(const MatchedFilter& filter, const std::int16_t* samples, Position first,
                                              double period, std::size_t levels, Emphasis emphasis = Emphasis::None);

// The same with treble, for each of the few strongest ripples. Fill has some a few per cent from its rate, and in a
// narrow band they can outdo the true one.
[[nodiscard]] std::vector<Estimate> acquire_rivals(const MatchedFilter& filter, const std::int16_t* samples,
                                                   Position first, double period, std::size_t levels);

// The signal's power over the noise's, from the mean square and the mean magnitude of decided levels.
// Below 6 dB wrong decisions hide some of the noise, which this allows for.
[[nodiscard]] double signal_to_noise(double mean_square, double mean_magnitude);

}  // namespace rebus::signal
