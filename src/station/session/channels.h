#pragma once

#include <atomic>
#include <cstdint>
#include <string>
#include <vector>

#include "station/input/input_spec.h"

namespace rebus::session {

// What can be read from a Chapter 10 recording.
struct Channels {
    struct Pcm {
        std::uint16_t id = 0;
        std::string name;  // In the setup record; it may be empty.
    };

    bool is_recording = false;
    std::vector<unsigned> buses;
    std::vector<Pcm> pcm;
};

// Looks at the start of a file, as opening it does. What cannot be read has none: opening it tells why.
[[nodiscard]] Channels channels_of(const input::InputSpec& input, const std::atomic<bool>& stop);

}  // namespace rebus::session
