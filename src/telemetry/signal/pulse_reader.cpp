#include "telemetry/signal/pulse_reader.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace rebus::signal {
namespace {

constexpr std::size_t most_waiting_pulses = 300;
// A pulse whose interval differs from the last by more than this share starts a new run.
constexpr double interval_tolerance = 0.15;

// A zero fills 0.2 of the interval, a one 0.5 and a marker 0.8.
Pulse pulse_of_width(double share_of_interval) {
    constexpr double widest_zero = 0.35;
    constexpr double widest_one = 0.65;
    if (share_of_interval < widest_zero) return Pulse::Zero;
    return share_of_interval < widest_one ? Pulse::One : Pulse::Marker;
}

}  // namespace

void PulseReader::rise(double sample, std::vector<IrigTimeReference>& out) {
    if (!rises_.empty()) {
        const double interval = sample - rises_.back();
        const double width = (fall_ - rises_.back()) / interval;
        const bool breaks_run = pulses_ > 0 && std::abs(interval / interval_ - 1) > interval_tolerance;
        interval_ = interval;
        if (breaks_run) {
            // The pulse that just ended may be the first of the next run.
            const double start = rises_.back();
            end_run(out);
            rises_ = {start};
        }
        std::shift_left(latest_.begin(), latest_.end(), 1);
        latest_.back() = pulse_of_width(width);
        ++pulses_;
    }
    rises_.push_back(sample);
    if (pulses_ >= std::ssize(latest_)) {
        if (const auto time = read_irig_frame(latest_)) take_frame(*time, out);
    }
    if (rises_.size() <= most_waiting_pulses) return;
    if (zero_) {
        release(pulses_, *zero_, out);
    } else if (unconfirmed_) {
        release(pulses_, unconfirmed_->zero, out);
    } else {
        rises_.erase(rises_.begin());
    }
}

void PulseReader::take_frame(Ticks time, std::vector<IrigTimeReference>& out) {
    ++counts_.frames;
    const std::int64_t first = pulses_ - std::ssize(latest_);
    const Reading reading{time - first * pulse_interval, first};
    if (unconfirmed_ && unconfirmed_->zero == reading.zero) {
        if (zero_) release(unconfirmed_->pulse, *zero_, out);
        zero_ = reading.zero;
    } else if (unconfirmed_) {
        ++counts_.false_frames;
    }
    unconfirmed_.reset();
    if (zero_ != reading.zero) {
        unconfirmed_ = reading;
        return;
    }
    if (is_second_60(latest_)) leaps_.announce(time);
    release(pulses_, reading.zero, out);
}

void PulseReader::end_run(std::vector<IrigTimeReference>& out) {
    // A run too short for a second frame has only the one to go by.
    if (!zero_ && unconfirmed_) zero_ = unconfirmed_->zero;
    if (zero_) release(pulses_, *zero_, out);
    rises_.clear();
    pulses_ = 0;
    zero_.reset();
    unconfirmed_.reset();
}

void PulseReader::release(std::int64_t end, Ticks zero, std::vector<IrigTimeReference>& out) {
    auto rise = rises_.begin();
    for (std::int64_t pulse = pulses_ + 1 - std::ssize(rises_); pulse < end; ++pulse, ++rise) {
        // A run's first edge may be where the signal came back, not where a pulse began.
        if (pulse > 0) out.push_back(time_reference_at(*rise, zero + pulse * pulse_interval, pulse > 1));
    }
    rises_.erase(rises_.begin(), rise);
}

IrigTimeReference PulseReader::time_reference_at(double sample, Ticks reading, bool follows_last) {
    Ticks time = reading;
    if (last_time_reference_) {
        const double distance = sample - last_time_reference_->sample;
        if (follows_last) samples_a_pulse_ = distance;
        const std::int64_t pulses = samples_a_pulse_ > 0 ? std::llround(distance / samples_a_pulse_) : 1;
        time = leaps_.unwrap(reading, last_time_reference_->time + pulses * pulse_interval);
    }
    last_time_reference_ = {sample, time};
    counts_.leap_second = leaps_.latest();
    // After a leap second on day 365 there is no day 366.
    const Ticks leap = leaps_.latest().value_or(Ticks{});
    const bool is_in_next_year = leap >= 365 * day && time >= leap;
    return {sample, is_in_next_year ? time - leap : time};
}

}  // namespace rebus::signal
