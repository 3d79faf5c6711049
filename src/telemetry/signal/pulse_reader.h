#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "base/calendar.h"
#include "telemetry/signal/irig_frame.h"

namespace rebus::signal {

// The clock time at a sample.
struct IrigTimeReference {
    double sample;
    Ticks time;

    friend bool operator==(const IrigTimeReference&, const IrigTimeReference&) = default;
};

struct IrigCounts {
    std::uint64_t frames = 0;
    std::uint64_t false_frames = 0;  // They disagreed with those either side.
    std::optional<Ticks> leap_second;

    friend bool operator==(const IrigCounts&, const IrigCounts&) = default;
};

// Edges of a pulse train in, one time reference for each pulse out, in order. A run of evenly spaced pulses takes its
// time from a frame within it, even the pulses before that frame. A change of time within a run needs two frames that
// agree. Time runs on through a leap second.
class PulseReader {
public:
    void rise(double sample, std::vector<IrigTimeReference>& out);
    void fall(double sample) { fall_ = sample; }
    void end_run(std::vector<IrigTimeReference>& out);

    [[nodiscard]] const IrigCounts& counts() const { return counts_; }

private:
    struct Reading {
        Ticks zero;          // The time of the run's first pulse, by this frame.
        std::int64_t pulse;  // The frame's first.
    };

    void take_frame(Ticks time, std::vector<IrigTimeReference>& out);
    // Gives the time references of the waiting pulses before pulse `end`. `zero` is the time of the run's first.
    void release(std::int64_t end, Ticks zero, std::vector<IrigTimeReference>& out);
    [[nodiscard]] IrigTimeReference time_reference_at(double sample, Ticks reading, bool follows_last);

    double fall_ = 0;
    double interval_ = 0;
    // The leading edges that have no time reference yet. The last is that of the pulse which has not ended.
    std::vector<double> rises_;
    std::int64_t pulses_ = 0;  // Whole ones in this run.
    std::array<Pulse, pulses_with_time> latest_{};
    std::optional<Ticks> zero_;
    std::optional<Reading> unconfirmed_;
    LeapSeconds leaps_;
    std::optional<IrigTimeReference> last_time_reference_;
    double samples_a_pulse_ = 0;  // Between the latest time references.
    IrigCounts counts_;
};

}  // namespace rebus::signal
