#pragma once

#include <cstdint>
#include <optional>
#include <span>

namespace rebus::wire {

// Whether these samples of one channel show a 1553 bus's own voltage.
[[nodiscard]] bool shows_bus(std::span<const std::int16_t> samples, double sample_rate);

// The sample rate at which the levels would last whole half bits of a bus, if they are regular enough for that.
[[nodiscard]] std::optional<double> apparent_sample_rate(std::span<const std::int16_t> samples);

}  // namespace rebus::wire
