#pragma once

#include <array>
#include <deque>
#include <optional>

#include "bus/mil1553/message.h"

namespace rebus::replay {

struct DelayCounts {
    Ticks delay{};
    Ticks needed{};  // The least with which no message would have been late.
    std::uint64_t late = 0;
    std::uint64_t dropped = 0;  // For being over a second late.
};

// Tells when each moment of a live stream is due on an output's own clock: a fixed delay after the stream's freshest
// data has lately been arriving. That follows any drift between the two clocks.
class LiveDelay {
public:
    explicit LiveDelay(Ticks delay) : counts_{.delay = delay} {}

    // The stream had reached `timestamp` at `arrival`.
    void add_time_reference(Timestamp timestamp, Ticks arrival);
    // `now` serves for a segment that has no tie yet.
    [[nodiscard]] Ticks due(Timestamp timestamp, Ticks now);
    // Counts a message that cannot go out before `earliest`.
    void note(Ticks due, Ticks earliest);

    [[nodiscard]] DelayCounts& counts() { return counts_; }
    [[nodiscard]] const DelayCounts& counts() const { return counts_; }

private:
    // The least lag of arrival behind the stream's time, in this second and the one before.
    struct Lag {
        std::uint32_t segment;
        std::array<Ticks, 2> least;
        Ticks since;
    };

    std::deque<Lag> lags_;
    DelayCounts counts_;
};

// Places one bus's messages at their due times. It changes only idle time: gently for drift, and as far as it must for
// messages that come late.
class LiveBus {
public:
    // It could have gone out at `ready`, and can from `earliest`. Gives nothing for a message that is dropped.
    [[nodiscard]] std::optional<Ticks> place(const mil1553::MessageView& message, Ticks ready, Ticks earliest,
                                             LiveDelay& delay);

private:
    struct Previous {
        Timestamp end;
        Ticks shift;   // From its own time to where it was placed.
        Ticks offset;  // The same, had it not been late.
    };

    std::optional<Previous> previous_;
    Ticks allowance_{};  // Of gentle change.
};

}  // namespace rebus::replay
