#pragma once

#include <cstdint>
#include <optional>

#include "base/calendar.h"
#include "telemetry/chapter10/time_packet.h"

namespace rebus::chapter10 {

// A packet holds up to 100 ms, and is written within a second.
inline constexpr Ticks longest_packet_delay = 1100ms;

// The clock's reading at one reading of the relative time counter.
struct TimeReference {
    Rtc rtc = 0;
    ClockReading clock;
    std::optional<std::uint16_t> time_channel;  // If it is from a time packet.
};

// A place on the time line, and the counter's reading there.
struct Moment {
    Timestamp timestamp;
    Rtc rtc = 0;
};

struct TimeCounts {
    std::uint64_t packets = 0;
    std::uint64_t bad_packets = 0;
    std::uint64_t invalid_packets = 0;    // Flagged so, and not used.
    std::uint64_t secondary_headers = 0;  // That set the clock.
    std::uint64_t stray_secondary_headers = 0;
    std::uint64_t steps_back = 0;  // Too short to start a segment.
    std::optional<Ticks> leap_second;
    bool is_native_gps = false;

    friend bool operator==(const TimeCounts&, const TimeCounts&) = default;
};

// Turns counter readings into clock times and segments. Channels are written up to a second out of order,
// so after a step the old segment stays open for the packets that are still to come.
class Timeline {
public:
    // `first` serves until the first time packet. Without it, the first counter reading is the input's start.
    Timeline(const ClockSettings& settings, std::optional<TimeReference> first, const TimeSettings& time = {});

    // Takes what a packet of another channel tells of the time.
    void observe(const Packet& packet);
    // Takes a packet whose stamps are about to be placed. Without time packets, its secondary header sets the clock.
    void enter(const Packet& packet);
    Timestamp place(Rtc rtc);
    // After a new setup record, the time may come on another channel.
    void release_time_channel() { followed_.reset(); }
    // The time packet with this reading starts a segment, however small its step.
    void expect_step_at(Rtc rtc) { expected_step_ = rtc; }

    // The furthest that the latest segment has got.
    [[nodiscard]] std::optional<Moment> latest() const;
    // Nothing still to come should be earlier than this.
    [[nodiscard]] Timestamp watermark() const;
    [[nodiscard]] std::uint16_t year_days() const { return calendar_.year_days(); }
    [[nodiscard]] const TimeCounts& counts() const { return counts_; }

private:
    // One segment's relation between the counter and the clock.
    struct Epoch {
        std::uint32_t segment;
        Rtc rtc;  // The latest reading, and the time there.
        Ticks time;

        [[nodiscard]] Ticks time_at(Rtc other) const { return time + rtc_difference(other, rtc); }
    };

    // The channel that sets the clock, and its latest reading.
    struct Followed {
        std::uint16_t channel;
        Rtc rtc;
    };

    // Whether this packet's channel sets the clock, which it may take over here. Two channels' clocks need not agree,
    // so one is followed until it has been silent for `timeout`.
    [[nodiscard]] bool follows(const Header& header, Ticks timeout);
    // Whether this secondary header, or the one before, has kept step with the counter.
    [[nodiscard]] bool is_credible(const TimeReference& secondary);
    [[nodiscard]] Ticks jitter_of(const TimeReference& secondary, Ticks elapsed) const;
    void set(const TimeReference& reference);
    // Follows a reading that runs on from the last, and ignores any other.
    void advance_to(Rtc rtc);
    void step_to(Rtc rtc, Ticks time);

    ClockSettings settings_;
    TimeSettings time_settings_;
    Calendar calendar_;
    LeapSeconds leaps_;
    std::optional<TimeReference> first_;
    std::optional<Epoch> current_;
    std::optional<Epoch> previous_;
    Rtc step_rtc_ = 0;
    std::optional<Rtc> expected_step_;
    std::optional<Followed> followed_;
    bool has_time_packets_ = false;
    std::optional<TimeReference> last_secondary_;
    bool secondary_kept_time_ = false;
    TimeCounts counts_;
};

}  // namespace rebus::chapter10
