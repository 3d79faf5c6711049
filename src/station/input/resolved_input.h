#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <variant>
#include <vector>

#include "bus/mil1553/message.h"
#include "station/input/input_spec.h"
#include "station/input/reel.h"
#include "station/input/resolved_profile.h"
#include "telemetry/chapter10/contents.h"

namespace rebus::input {

// The kinds of thing that an input can hold.
struct BitStream {};
struct Listing {};
struct TapeSamples {
    std::size_t channels = 1;
    double sample_rate = 0;  // As the file is played.
};
struct LogicLevels {};  // A value change dump of a bus's wires.
struct BusVoltage {
    std::size_t channels = 1;
    double sample_rate = 0;
    std::vector<unsigned> sides;  // The channel of side A, and perhaps of side B.
};
struct RecordedBuses {
    std::shared_ptr<const chapter10::Contents> contents;
    mil1553::BusNames given_names;  // These lie over those of any setup record.
};
struct RecordedPcm {
    std::shared_ptr<const chapter10::Contents> contents;
    std::uint16_t channel = 0;
    InputSpec spec;  // A later setup record's format is resolved with it.
};
using InputContent = std::variant<BitStream, Listing, TapeSamples, LogicLevels, BusVoltage, RecordedBuses, RecordedPcm>;

// For content that comes in datagrams.
struct NetworkOpening {
    // The arrivals that were held while the format was being found.
    std::shared_ptr<const std::vector<std::uint8_t>> backlog;
    // Chapter 10 has had no time packet, so the profile's start is the first datagram's arrival.
    bool starts_by_arrival = false;
    Ticks found_at{};  // By the arrivals' clock: when a live run would have known the format.
};

// What an input turned out to be.
struct ResolvedInput {
    InputContent content;
    ResolvedProfile profile;
    Probe probe;  // None for an input of messages.
    std::optional<NetworkOpening> network;
    std::optional<Reel> reel;  // If it may hold several recordings. `profile` is then that of one of them.

    [[nodiscard]] bool holds_bits() const {
        return !std::holds_alternative<Listing>(content) && !std::holds_alternative<RecordedBuses>(content) &&
               !is_wire();
    }
    [[nodiscard]] bool is_wire() const {
        return std::holds_alternative<LogicLevels>(content) || std::holds_alternative<BusVoltage>(content);
    }
    [[nodiscard]] bool is_recording() const {
        return std::holds_alternative<RecordedBuses>(content) || std::holds_alternative<RecordedPcm>(content);
    }
};

}  // namespace rebus::input
