#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "base/bytes.h"
#include "station/input/reel.h"
#include "station/input/resolved_profile.h"
#include "station/io/excerpt.h"

// Looks at a window of a reel: some of the bytes that its reader gives.
namespace rebus::input {

// A signal that shows in fewer glances in a row is too short to hold frames.
inline constexpr std::size_t glances_in_a_signal = 3;

// The bytes that one quick test takes.
[[nodiscard]] std::size_t glance_bytes(const Ruler& ruler);
// The bytes in which a format mostly shows, and the most that are ever examined.
[[nodiscard]] std::size_t window_bytes(const Ruler& ruler);
[[nodiscard]] std::size_t widest_window_bytes(const Ruler& ruler);

[[nodiscard]] std::span<const std::int16_t> samples_in(Bytes window);

// The samples for each level of a two-level signal on this channel, which counts from 1.
[[nodiscard]] std::optional<double> level_period_in(Bytes window, const Ruler& ruler, unsigned channel);

// It keeps a copy of the window, which is at most the widest. `speed` is that of tape.speed.
[[nodiscard]] Probe window_probe(Bytes window, const Ruler& ruler, double speed);

// A two-level signal on a tape.
struct FirstSignal {
    unsigned channel = 1;
    double level_period = 0;
};
// Makes the samples start just before their first signal, on any of these channels. If there is none, they are
// read to their end.
[[nodiscard]] std::optional<FirstSignal> skip_to_first_signal(io::Excerpt& samples, const Ruler& ruler,
                                                              std::span<const unsigned> channels);

}  // namespace rebus::input
