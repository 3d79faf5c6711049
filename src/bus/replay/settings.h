#pragma once

#include <cstdint>
#include <optional>
#include <set>

#include "base/time.h"

namespace rebus::replay {

// When dating messages are sent. `Idle` is only where one delays no recorded message.
enum class DatingWhen : std::uint8_t { Idle, Always, Never };

struct DatingSettings {
    DatingWhen when = DatingWhen::Idle;
    unsigned rt = 30;
    unsigned subaddress = 29;
    Ticks interval = 640us;    // The shortest time between two dated messages of a bus.
    bool as_on_board = false;  // Exactly the messages that carried a date are due, whatever the interval.
};

struct Settings {
    std::optional<Ticks> response;  // Replaces every recorded response time.
    bool omit_damaged = false;
    Ticks max_delay = 100ms;  // A bus that is later than this sends no dating messages.
    bool live = false;        // A bus that falls far behind drops messages rather than fall further.
    DatingSettings dating;
    double speed = 1;              // Idle time is divided by this.
    std::optional<Ticks> max_gap;  // Longer idle time is cut to this.
    std::set<unsigned> muted;      // Terminals that a real unit will answer for.
};

}  // namespace rebus::replay
