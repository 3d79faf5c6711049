#pragma once

#include <array>
#include <span>
#include <vector>

#include "bus/mil1553/message.h"
#include "telemetry/chapter8/clock.h"
#include "telemetry/chapter8/draft.h"

namespace rebus::chapter8 {

// The messages that have not been passed on: the drafts on each bus, and those that have ended, in that order.
// The builder adds to them; the clock and the damage judge may still correct them.
class HeldMessages {
public:
    explicit HeldMessages(const Settings& settings);

    [[nodiscard]] BusState& bus(unsigned label) { return buses_[label]; }
    [[nodiscard]] std::span<BusState> buses() { return std::span(buses_).first(bus_count_); }

    // Checks a draft's words against the protocol, and moves it to the ended messages.
    void end(BusState& bus, Draft& draft, std::uint64_t position, std::uint16_t year_days);

    // Each piece of a long message has a trace, and they are alike.
    [[nodiscard]] std::span<mil1553::Message> ended() { return ended_; }
    [[nodiscard]] std::span<const Trace> ended_traces() const { return traces_; }
    void forget_ended(std::size_t count);

    // Calls visit(message, trace).
    template <class Visit>
    void for_each(Visit visit) {
        for (std::size_t n = 0; n < ended_.size(); ++n) visit(ended_[n], traces_[n]);
        for (BusState& state : buses()) {
            for (Draft& draft : state.sides) {
                if (draft.is_open) visit(draft.message, draft.trace);
            }
        }
    }

    // Corrects the times that were given while the clock was provisional.
    void correct_times(const Clock::Resolution& resolution, const Clock& clock);

private:
    std::size_t bus_count_;
    std::array<BusState, most_buses> buses_;
    std::vector<mil1553::Message> ended_;
    std::vector<Trace> traces_;
};

}  // namespace rebus::chapter8
