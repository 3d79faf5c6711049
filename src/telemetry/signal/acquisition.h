#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "telemetry/signal/timing_loop.h"

namespace rebus::signal {

// Searches `levels` levels from `first` on for a signal of about this period. `levels` is a multiple of 64, up to 2048.
// The filtered signal's power has a ripple at the level rate, whose frequency and phase give the timing at the middle
// of the range. Gives nothing if no ripple stands out.
[[nodiscard]] std::optional<Estimate> acquire(const MatchedFilter& filter, const std::int16_t* samples, Position first,
                                              double period, std::size_t levels);

// The signal's power over the noise's, from the mean square and the mean magnitude of decided levels.
// Below 6 dB wrong decisions hide some of the noise, which this allows for.
[[nodiscard]] double signal_to_noise(double mean_square, double mean_magnitude);

}  // namespace rebus::signal
