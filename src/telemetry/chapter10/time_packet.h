#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "telemetry/chapter10/packet.h"
#include "telemetry/chapter10/settings.h"

namespace rebus::chapter10 {

inline constexpr Ticks time_packet_step = 10ms;

struct ClockReading {
    Ticks time{};
    std::uint16_t year_days = 0;  // 0 if it does not say.
    bool is_second_60 = false;
};

// Reads the day form or the date form; gives nothing for an impossible time.
[[nodiscard]] std::optional<ClockReading> read_time_body(Bytes body);
[[nodiscard]] std::vector<std::uint8_t> time_body(ClockReading reading);

// Each takes a time packet of either format.
[[nodiscard]] bool is_flagged_invalid(const Packet& packet);
[[nodiscard]] bool is_native_gps(const Packet& packet);
// Gives nothing for one that is damaged, flagged invalid, or holds an impossible time.
[[nodiscard]] std::optional<ClockReading> read_time_packet(const Packet& packet, const TimeSettings& settings);

// A secondary header's time, or a stamp in that form, counted from the form's own zero.
[[nodiscard]] Ticks absolute_stamp(const Header& header, std::uint64_t stored);

// The time of year in a packet's secondary header, if it has one that is a clock.
[[nodiscard]] std::optional<ClockReading> secondary_clock(const Packet& packet, const TimeSettings& settings);

// A stamp within a packet. One in clock form is placed by its distance from the packet's own time.
[[nodiscard]] Rtc stamp_as_rtc(const Packet& packet, std::uint64_t stamp, std::uint64_t first_stamp);

}  // namespace rebus::chapter10
