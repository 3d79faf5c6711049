#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/random.h"
#include "bus/mil1553/message.h"
#include "bus/synth/sortie.h"
#include "bus/synth/story.h"

namespace rebus::synth {

struct FlightSettings {
    std::uint64_t seed = 1;
    Ticks duration = 10s;
    unsigned buses = 2;
    Ticks start = 96 * day + 9h;
    bool has_story = false;     // See `fate_in_story`.
    bool flies_sortie = false;  // See `word_in_sortie`.
};

// Made-up avionics traffic: a 50 Hz schedule with messages at 50, 25 and 12.5 Hz, slowly changing values,
// mode codes, and now and then a time-out that is retried on the other side.
class Flight {
public:
    static constexpr Ticks minor_frame = 20ms;

    explicit Flight(const FlightSettings& settings);

    // Sends one minor frame, in time order. Returns false, having sent nothing, once the flight is over.
    bool step(mil1553::MessageSink& next);

    [[nodiscard]] Ticks elapsed() const { return frame_ * minor_frame; }

private:
    // The sine wave that one data word follows.
    struct Signal {
        double middle;
        double amplitude;
        double period_seconds;
    };

    // One message of a bus's schedule.
    struct Entry {
        mil1553::Command command;
        std::optional<mil1553::Command> transmitter;  // The second command of RT-to-RT.
        std::int64_t every;                           // Minor frames.
        std::int64_t phase;                           // In which of those frames it is sent.
        std::vector<Signal> signals;
    };

    [[nodiscard]] Signal random_signal(mil1553::Command command);
    [[nodiscard]] Fate fate_of(const Entry& entry, mil1553::BusNumber bus) const;

    // Each returns the time at which the bus is free again.
    Ticks send(const Entry& entry, mil1553::Message head, Fate fate);
    Ticks attempt(const Entry& entry, mil1553::Message message, const Fate& fate);

    FlightSettings settings_;
    Random random_;
    std::vector<std::vector<Entry>> schedules_;
    std::int64_t frame_ = 0;
    std::vector<mil1553::Message> messages_;
};

}  // namespace rebus::synth
