#pragma once

#include <array>
#include <cstdint>
#include <map>

#include "bus/events/run.h"
#include "bus/mil1553/message.h"

namespace rebus::events {

// The errors that make a message faulty. A time-out alone does not.
inline constexpr mil1553::Errors faults = mil1553::error::word_count | mil1553::error::invalid_word |
                                          mil1553::error::sync | mil1553::error::format | mil1553::error::unspecified;

// Finds one bus's `error` episodes. A faulty RT-to-RT counts for both terminals.
class FaultWatch {
public:
    explicit FaultWatch(Findings findings) : findings_(findings) {}

    void note(const mil1553::Message& head, const Sighting& sighting);
    // Ends those that no message from `now` on can join.
    void pass_time(Ticks now);
    void end();

    [[nodiscard]] bool has_selected_episode_open() const;

private:
    // A terminal's address, or one of these.
    using Party = unsigned;
    static constexpr Party broadcasts = 32;
    static constexpr Party unaddressed = 33;

    struct Episode {
        Run run;
        bool is_amid_damage = true;  // The link had just damaged something, before each of its messages.
        std::array<std::uint64_t, mil1553::error::names.size()> kinds{};
    };

    void add(Party party, mil1553::Errors errors, const Sighting& sighting);
    void report(Party party, const Episode& episode) const;

    Findings findings_;
    std::map<Party, Episode> open_;
};

}  // namespace rebus::events
