#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <vector>

#include "base/calendar.h"
#include "base/time.h"
#include "bus/mil1553/message.h"

namespace rebus::unite {

// The work goes in rounds of this much time, on a fixed grid, so that how the inputs are cut never changes the result.
inline constexpr Ticks round_length = 20ms;
// The traffic that two clocks are tied by, beyond the most that they may differ.
inline constexpr Ticks evidence_length = 250ms;

struct InputSettings {
    // False if its times merely count from 001:00:00:00. It is then placed by its traffic alone.
    bool has_clock = true;
    // An earlier input that is known to be the same data. The two have one vote.
    std::optional<std::size_t> same_as;
    // Its buses, as far as they are known beforehand. Those of the first input keep their numbers.
    mil1553::Buses buses;
    // The listing's numbers for those that are known to be another input's too.
    std::map<mil1553::BusNumber, mil1553::BusNumber> numbers;
};

struct Settings {
    static constexpr std::size_t max_inputs = 8;

    std::vector<InputSettings> inputs;
    // How far two clocks may differ. Where an input joins, twice this is read ahead, so keep it short in a live run.
    Ticks max_offset = 2s;
    // A longer time between two inputs starts a new segment. A shorter one is a gap.
    Ticks step_forward = ClockSettings{}.step_forward;
    // The inputs arrive together, whether wanted or not. What comes after its time was given out is dropped.
    bool is_live = false;
    std::size_t capacity = 220'000;  // The messages of one input that may be read ahead.

    // How far the inputs are read ahead where one joins, and how long a message that was given out is remembered.
    [[nodiscard]] Ticks lookahead() const { return max_offset + evidence_length; }
    [[nodiscard]] Ticks memory() const { return lookahead() + step_forward; }
};

}  // namespace rebus::unite
