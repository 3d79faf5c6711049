#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "base/time.h"

namespace rebus::mil1553 {

enum class GapCause : std::uint8_t {
    Lock,      // The frame synchronizer had no lock.
    Damage,    // Frames or words were discarded as noise.
    Packet,    // A recording's packet is missing or damaged.
    Datagram,  // A datagram is missing.
    Track,     // A tape's track dropped out.
    Silence,   // A live link sent nothing.
    RecorderOverflow,
    EncoderOverflow,
    BetweenInputs,  // One input had ended, and the next had not begun.
};

// As the report has them, in the order of the causes. Recordings store a cause's number, so add only at the end.
inline constexpr std::array<std::string_view, 9> gap_cause_names{
    "lock",          "damage", "packet", "datagram", "track", "silence", "recorder-overflow", "encoder-overflow",
    "between-inputs"};

// A time in which traffic may have been missed. It covers the start of every message that is missing, and little more.
struct Gap {
    Timestamp start;
    Ticks end{};  // On the clock of the start's segment, even if that clock stepped within the gap.
    std::uint16_t year_days = 0;
    GapCause cause = GapCause::Lock;
    std::optional<std::uint16_t> bus;  // Where only one lost data.

    [[nodiscard]] Ticks length() const { return end - start.time; }
    [[nodiscard]] bool touches_bus(std::uint16_t number) const { return bus.value_or(number) == number; }
    // As a message's times are written.
    [[nodiscard]] std::string start_text() const { return format_time(time_of_year(start.time, year_days)); }
    [[nodiscard]] std::string end_text() const { return format_time(time_of_year(end, year_days)); }

    friend bool operator==(const Gap&, const Gap&) = default;
};

[[nodiscard]] inline std::string_view name(GapCause cause) { return gap_cause_names[static_cast<std::size_t>(cause)]; }

// As "data lost for 23.0 ms on bus 2: frame lock was lost".
[[nodiscard]] std::string describe(const Gap& gap);
// As "850 us", "23.0 ms" or "6.214 s".
[[nodiscard]] std::string length_text(Ticks length);

}  // namespace rebus::mil1553
