#pragma once

#include <array>
#include <cstddef>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "bus/mil1553/message.h"
#include "bus/unite/copy.h"
#include "bus/unite/counts.h"

namespace rebus::unite {

// What is needed of a sound message to find it in another input.
struct Trace {
    Ticks time;
    Print print;
    mil1553::BusNumber bus;
    InputSet inputs;
    bool estimated;
};

// Where to look for an offset: the newcomer's time less the stream's.
struct OffsetSearch {
    Ticks expected{};
    // Traffic that never changes fits at many offsets, so only the clock can choose. Nothing if there is none to trust.
    std::optional<Ticks> by_clock;
    Ticks by_content{};  // How far from `expected` data that changes may put it.
};

struct Alignment {
    // If there is neither an offset nor a conflict, the two share too little time to tell.
    std::optional<Ticks> offset;
    std::array<Ticks, 2> scatter{};  // About the offset: of pairs of tagged times, and of the others.
    std::optional<Conflict::Kind> conflict;
    InputSet conflicting = 0;
};

// Both are in time order.
[[nodiscard]] Alignment align(std::span<const Trace> stream, std::span<const Trace> newcomer,
                              const OffsetSearch& search);

// The stream's bus for each of the newcomer's that has the same messages, no further than `tolerance` from `offset`.
[[nodiscard]] std::map<mil1553::BusNumber, mil1553::BusNumber> match_buses(std::span<const Trace> stream,
                                                                           std::span<const Trace> newcomer,
                                                                           Ticks offset, Ticks tolerance);

[[nodiscard]] std::span<const Trace> traces_between(std::span<const Trace> traces, Ticks from, Ticks to);

}  // namespace rebus::unite
