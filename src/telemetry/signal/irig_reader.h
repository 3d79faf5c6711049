#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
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

// Turns the edges of a pulse train into ties, one for each pulse, in order. A run of evenly spaced pulses takes its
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
    // Those before this pulse.
    void release(std::int64_t end, Ticks zero, std::vector<IrigTimeReference>& out);
    [[nodiscard]] IrigTimeReference tie_at(double sample, Ticks reading, bool follows_last);

    double fall_ = 0;
    double interval_ = 0;
    std::vector<double> rises_;  // Those without a tie yet; the last is of the pulse in hand.
    std::int64_t pulses_ = 0;    // Whole ones in this run.
    std::array<Pulse, pulses_with_time> latest_{};
    std::optional<Ticks> zero_;
    std::optional<Reading> unconfirmed_;
    LeapSeconds leaps_;
    std::optional<IrigTimeReference> last_time_reference_;
    double samples_a_pulse_ = 0;  // Between the latest ties.
    IrigCounts counts_;
};

// Reads IRIG-B, as a level of either polarity or on its carrier, from an eighth to three times the speed expected.
// Where the blocks are cut never changes the result.
class IrigReader {
public:
    // For each second of the recording as it was made.
    explicit IrigReader(double samples_per_second);

    // Each appends the ties that have become certain.
    void push(std::span<const std::int16_t> samples, std::vector<IrigTimeReference>& out);
    void finish(std::vector<IrigTimeReference>& out);

    [[nodiscard]] IrigCounts counts() const;

private:
    enum Form : std::uint8_t { level, inverted_level, carrier, form_count };

    void read_stretch(std::vector<IrigTimeReference>& out);
    void cross(double sample, bool rising, double half_swing);

    std::size_t decimation_;
    std::size_t stretch_;
    std::int64_t partial_sum_ = 0;
    std::size_t partial_count_ = 0;
    std::vector<double> values_;
    std::uint64_t done_ = 0;

    double previous_ = 0;
    double zero_crossing_ = 0;
    double last_crossing_ = 0;
    double peak_ = 0;
    bool high_ = false;
    bool loud_ = false;
    std::array<PulseReader, form_count> readers_;
    std::array<std::vector<IrigTimeReference>, form_count> found_;
    std::optional<std::size_t> form_;
};

}  // namespace rebus::signal
