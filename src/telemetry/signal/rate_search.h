#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace rebus::signal {

// The samples for each level of whatever two-level signal is there, at any rate; nothing for noise, silence or a tone.
// It needs at least 512 levels. It may give fewer samples than the bit synchronizer can work with.
[[nodiscard]] std::optional<double> find_level_period(std::span<const std::int16_t> samples);
// The same, and then a few that are less likely. Through a narrow band, fill can fit several rates.
[[nodiscard]] std::vector<double> find_level_periods(std::span<const std::int16_t> samples);

}  // namespace rebus::signal
