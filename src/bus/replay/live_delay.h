#pragma once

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
    // When this moment is to go out. `now` stands for the arrival in a segment that has no time reference yet.
    [[nodiscard]] Ticks due(Timestamp timestamp, Ticks now);
    // Counts a message as late if it cannot go out until after it is due.
    void note(Ticks due, Ticks earliest);

    [[nodiscard]] DelayCounts& counts() { return counts_; }
    [[nodiscard]] const DelayCounts& counts() const { return counts_; }

private:
    // How far arrival lags behind the stream's time in one segment. The smallest lag is that of the freshest data.
    struct Lag {
        std::uint32_t segment;
        Ticks min_in_window;
        Ticks min_in_previous_window;
        Ticks window_start;
    };

    std::deque<Lag> lags_;
    DelayCounts counts_;
};

// Places one bus's messages at their due times. It changes only idle time: slewing slowly for drift, and as far as it
// must for messages that come late.
class LiveBus {
public:
    // Returns the message's start on the output's clock, or nothing if it is dropped.
    // The message was at hand from `ready`, and the output can send it from `earliest`.
    [[nodiscard]] std::optional<Ticks> place(const mil1553::MessageView& message, Ticks ready, Ticks earliest,
                                             LiveDelay& delay);

private:
    struct Previous {
        Timestamp end;
        Ticks shift;   // From its own time to where it was placed.
        Ticks offset;  // The same, had it not been late.
    };

    // The change of offset, towards `error`, that this message may make. `idle` is the gap before it, of which
    // `min_idle` must stay.
    [[nodiscard]] Ticks slew(Ticks error, Ticks idle, Ticks min_idle, Ticks duration);

    std::optional<Previous> previous_;
    Ticks allowance_{};  // Stream time that has passed and not yet been spent on slewing.
};

}  // namespace rebus::replay
