#pragma once

#include <cstdint>

#include "bus/mil1553/message.h"
#include "bus/mil1553/word.h"

namespace rebus::synth {

// The terminals of the synthetic flight.
inline constexpr unsigned navigator = 1;
inline constexpr unsigned air_data = 2;
inline constexpr unsigned flight_control = 5;
inline constexpr unsigned radar = 9;
inline constexpr unsigned display = 12;
inline constexpr unsigned stores = 17;

// How one message of the schedule fares. By default, nothing is wrong.
struct Fate {
    bool is_sent = true;
    mil1553::Side side = mil1553::Side::A;
    bool is_answered = true;
    std::uint16_t status_flags = 0;
    unsigned missing_words = 0;  // From the end of the terminal's data.
};

// The radar of bus 1 fails, and comes back on side B. `progress` runs from 0 to 1 over the flight.
[[nodiscard]] Fate fate_in_story(mil1553::BusNumber bus, mil1553::Command command, double progress);

}  // namespace rebus::synth
