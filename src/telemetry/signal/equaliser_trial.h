#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "telemetry/signal/equaliser.h"

namespace rebus::signal {

// A stretch of signal to try an equaliser on.
struct TrialStretch {
    const MatchedFilter& filter;
    const std::int16_t* samples;
    TimingLoop loop;  // At its start.
    std::size_t levels;
};

struct TrainedEqualiser {
    Equaliser equaliser;
    TimingLoop loop;   // At the stretch's end.
    double noise = 1;  // Over the stretch.
};

// A signal with less noise than this, where a level is 1, makes no errors, and no equaliser is tried on it.
inline constexpr double harmless_noise = 0.02;

// Trains an equaliser by going over the stretch several times. Gives it if it holds lock and, where the loop is locked
// without it, does clearly better. It starts from `earlier`, if there is one, and otherwise from a few guesses.
[[nodiscard]] std::optional<TrainedEqualiser> try_equaliser(const TrialStretch& stretch, bool is_locked_without,
                                                            const std::optional<Equaliser>& earlier = {});

}  // namespace rebus::signal
