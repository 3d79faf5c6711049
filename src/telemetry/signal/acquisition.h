#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "telemetry/signal/timing_loop.h"

namespace rebus::signal {

// Looks for levels of about this period in so many of them from `first` on: a multiple of 64, up to 2048.
// The filtered signal's power ripples at the level rate; the ripple's frequency and phase give the timing at the
// middle.
[[nodiscard]] std::optional<Estimate> acquire(const MatchedFilter& filter, const std::int16_t* samples, Position first,
                                              double period, std::size_t levels);

// The signal's power over the noise's, from the mean square and the mean magnitude of decided levels.
// Below 6 dB wrong decisions hide some of the noise, which this allows for.
[[nodiscard]] double signal_to_noise(double mean_square, double mean_magnitude);

}  // namespace rebus::signal
