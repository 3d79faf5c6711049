#pragma once

#include <cstdint>
#include <optional>

#include "base/calendar.h"
#include "chapter10/time_packet.h"

namespace rebus::chapter10 {

// A packet holds up to 100 ms, and is written within a second.
inline constexpr Ticks latest_packet = 1100ms;

// Ties the relative time counter to the clock.
struct Tie {
    Rtc rtc = 0;
    ClockReading clock;
};

struct TimeCounts {
    std::uint64_t packets = 0;
    std::uint64_t bad_packets = 0;

    friend bool operator==(const TimeCounts&, const TimeCounts&) = default;
};

// Turns counter readings into clock times and segments. Channels are written up to a second out of order,
// so after a step the old segment stays open for the packets that are still to come.
class Timeline {
public:
    // `first` serves until the first time packet. Without it, the first counter reading is the input's start.
    Timeline(const ClockSettings& settings, std::optional<Tie> first);

    // Takes what a packet of another channel tells of the time.
    void observe(const Packet& packet);
    Mark place(Rtc rtc);

    // Nothing still to come should be earlier than this.
    [[nodiscard]] Mark horizon() const;
    [[nodiscard]] std::uint16_t year_days() const { return calendar_.year_days(); }
    [[nodiscard]] const TimeCounts& counts() const { return counts_; }

private:
    struct Epoch {
        std::uint32_t segment;
        Rtc rtc;  // The latest reading, and the time there.
        Ticks time;

        [[nodiscard]] Ticks time_at(Rtc other) const { return time + rtc_difference(other, rtc); }
    };

    void set(const Tie& tie);
    // Follows a reading that runs on from the last, and ignores any other.
    void keep_up(Rtc rtc);
    void step_to(Rtc rtc, Ticks time);

    ClockSettings settings_;
    Calendar calendar_;
    std::optional<Tie> first_;
    std::optional<Epoch> current_;
    std::optional<Epoch> previous_;
    Rtc step_rtc_ = 0;
    std::optional<std::uint16_t> time_channel_;
    TimeCounts counts_;
};

}  // namespace rebus::chapter10
