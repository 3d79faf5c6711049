#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/time.h"
#include "bus/mil1553/message.h"

namespace rebus::session {

// A gap, an episode or a change of the link, at its elapsed times.
struct Happening {
    static constexpr std::string_view link_kind = "link";

    std::string_view kind;  // One of `events::event_names`, or `link_kind`.
    Ticks start{};
    Ticks end{};
    std::optional<Ticks> clock;  // At its start.
    std::optional<mil1553::BusNumber> bus;
    std::optional<unsigned> rt;
    std::string text;
    std::string measurement;  // That passed a limit.

    [[nodiscard]] bool is_gap() const { return kind == "gap"; }
    // If so, it says nothing against the vehicle.
    [[nodiscard]] bool is_of_link() const { return is_gap() || kind == link_kind || kind == "segment"; }
};

// What happened in a flight, as far as it is known. Its size is bounded.
struct Chronicle {
    static constexpr std::size_t most_of_a_kind = 20'000;
    static constexpr std::size_t most_pulses = 65'536;
    static constexpr std::size_t most_segments = 20'000;

    // The traffic of one step of time.
    struct Pulse {
        std::uint32_t messages = 0;
        std::uint32_t bus_errors = 0;
        std::uint32_t link_errors = 0;

        void operator+=(const Pulse& other) {
            messages += other.messages;
            bus_errors += other.bus_errors;
            link_errors += other.link_errors;
        }
    };
    // From one step of the clock to the next.
    struct Segment {
        Timestamp first;
        Ticks elapsed{};
        std::uint16_t year_days = 0;
    };

    // For a time as the user types it: DDD:HH:MM:SS or HH:MM:SS by the clock, or M:SS or seconds from the start.
    // Throws UsageError if it is none of those, or is not within a flight of this length.
    [[nodiscard]] Ticks elapsed_of(std::string_view typed, Ticks length) const;

    std::vector<std::shared_ptr<const Happening>> happenings;  // In the order of their starts.
    std::uint64_t left_out = 0;                                // The earliest of a kind that has too many.
    std::vector<Pulse> pulses;
    Ticks pulse_step = 1ms;
    std::vector<Segment> segments;
};

}  // namespace rebus::session
