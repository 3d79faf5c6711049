#pragma once

#include <bitset>
#include <cstddef>
#include <optional>
#include <vector>

#include "base/bits.h"
#include "telemetry/aerospatiale/format.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/pcm/format.h"

namespace rebus::combine {

inline constexpr std::size_t most_inputs = 8;

using Inputs = std::bitset<most_inputs>;

struct InputSettings {
    // Its confidence is measured bit by bit, from samples. Any other input's is taken as a measure of its quality.
    bool soft = false;
    ErrorSpread spread = ErrorSpread::One;  // That of its line code.
};

struct Settings {
    pcm::FrameFormat format;
    std::optional<chapter8::Settings> chapter8;          // If the frames carry Chapter 8 words.
    std::vector<InputSettings> inputs;                   // From 1 to `most_inputs`.
    double suspect_threshold = 0.001;                    // As the line decoder's.
    std::optional<aerospatiale::Settings> aerospatiale;  // If the frames carry its bytes.
    // The most that is held of one input while its place in the stream is sought by content.
    std::size_t search_bytes = std::size_t{16} << 20;
};

}  // namespace rebus::combine
