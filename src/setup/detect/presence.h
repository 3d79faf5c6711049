#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "base/bytes.h"

// Quick tests that tell blank tape from what is worth a search for its format. They may pass a tone, or a table of
// numbers; the search then finds nothing.
namespace rebus::detect {

// What each test takes at a time.
inline constexpr std::size_t samples_in_a_glance = 1 << 15;
inline constexpr std::size_t bytes_in_a_glance = 1 << 11;

// Whether a channel, which counts from 0, keeps to two levels more than noise does, at any rate and any loudness.
// `frames` have `channels` samples each.
[[nodiscard]] bool may_hold_signal(std::span<const std::int16_t> frames, std::size_t channels, std::size_t channel);

// Whether bits are neither all alike nor as even as noise, as they are or derandomized.
[[nodiscard]] bool may_hold_frames(Bytes bits);

}  // namespace rebus::detect
