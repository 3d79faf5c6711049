#include "telemetry/signal/irig_reader.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace rebus::signal {
namespace {

constexpr std::size_t most_waiting_pulses = 300;
constexpr double working_rate = 20'000;
constexpr double hysteresis = 0.1;  // Of the peak. The carrier's low peak is a third of it, or at least a sixth.

}  // namespace

void PulseReader::rise(double sample, std::vector<IrigTimeReference>& out) {
    if (!rises_.empty()) {
        const double interval = sample - rises_.back();
        const double width = (fall_ - rises_.back()) / interval;
        const double before = std::exchange(interval_, interval);
        if (pulses_ > 0 && std::abs(interval / before - 1) > 0.15) {
            // The pulse in hand may be the first of the next run.
            const double start = rises_.back();
            end_run(out);
            rises_ = {start};
        }
        std::shift_left(latest_.begin(), latest_.end(), 1);
        latest_.back() = width < 0.35 ? Pulse::Zero : width < 0.65 ? Pulse::One : Pulse::Marker;
        ++pulses_;
    }
    rises_.push_back(sample);
    if (const auto time = pulses_ >= std::ssize(latest_) ? read_irig_frame(latest_) : std::nullopt)
        take_frame(*time, out);
    if (rises_.size() <= most_waiting_pulses) return;
    if (const auto zero = zero_ ? zero_ : unconfirmed_ ? std::optional(unconfirmed_->zero) : std::nullopt) {
        release(pulses_, *zero, out);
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
    if (zero_ == reading.zero && is_second_60(latest_)) leaps_.announce(time);
    if (zero_ == reading.zero) return release(pulses_, reading.zero, out);
    unconfirmed_ = reading;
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
        if (pulse > 0) out.push_back(tie_at(*rise, zero + pulse * pulse_interval, pulse > 1));
    }
    rises_.erase(rises_.begin(), rise);
}

IrigTimeReference PulseReader::tie_at(double sample, Ticks reading, bool follows_last) {
    Ticks time = reading;
    if (last_time_reference_) {
        const double distance = sample - last_time_reference_->sample;
        if (follows_last) samples_a_pulse_ = distance;
        const std::int64_t pulses = samples_a_pulse_ > 0 ? std::llround(distance / samples_a_pulse_) : 1;
        time = leaps_.run_on(reading, last_time_reference_->time + pulses * pulse_interval);
    }
    last_time_reference_ = {sample, time};
    counts_.leap_second = leaps_.latest();
    // After a leap second on day 365 there is no day 366.
    const Ticks leap = leaps_.latest().value_or(Ticks{});
    return {sample, leap >= 365 * day && time >= leap ? time - leap : time};
}

IrigReader::IrigReader(double samples_per_second)
    : decimation_(static_cast<std::size_t>(std::max(samples_per_second / working_rate, 1.0))),
      stretch_(static_cast<std::size_t>(std::max(samples_per_second / static_cast<double>(decimation_) / 5, 64.0))) {}

void IrigReader::push(std::span<const std::int16_t> samples, std::vector<IrigTimeReference>& out) {
    while (!samples.empty()) {
        const auto some = samples.first(std::min(samples.size(), decimation_ - partial_count_));
        partial_sum_ = std::accumulate(some.begin(), some.end(), partial_sum_);
        samples = samples.subspan(some.size());
        if ((partial_count_ += some.size()) < decimation_) return;
        values_.push_back(static_cast<double>(std::exchange(partial_sum_, 0)));
        partial_count_ = 0;
        if (values_.size() == stretch_) read_stretch(out);
    }
}

void IrigReader::finish(std::vector<IrigTimeReference>& out) {
    if (!values_.empty()) read_stretch(out);
    for (std::size_t form = 0; form < form_count; ++form) {
        if (form_.value_or(form) == form) readers_[form].end_run(out);
    }
}

// Each stretch gives its own middle and swing, so the level may wander.
void IrigReader::read_stretch(std::vector<IrigTimeReference>& out) {
    std::vector<double> sorted = values_;
    std::ranges::sort(sorted);
    const double low = sorted[sorted.size() / 50];
    const double half_swing = (sorted[sorted.size() - 1 - sorted.size() / 50] - low) / 2;
    for (const double raw : values_) {
        const double value = raw - low - half_swing;
        const double index = static_cast<double>(done_++) + 0.5;
        if ((value > 0) != (previous_ > 0))
            zero_crossing_ = (index - value / (value - previous_)) * static_cast<double>(decimation_);
        previous_ = value;
        if (std::abs(value) > hysteresis * half_swing && (value > 0) != high_)
            cross(zero_crossing_, value > 0, half_swing);
        peak_ = std::max(peak_, std::abs(value));
    }
    values_.clear();
    for (std::size_t form = 0; form < form_count; ++form) {
        if (!found_[form].empty() && !form_) form_ = form;
        if (form_ == form) out.insert(out.end(), found_[form].begin(), found_[form].end());
        found_[form].clear();
    }
}

void IrigReader::cross(double sample, bool rising, double half_swing) {
    const auto edge = [&](Form form, double at, bool up) {
        up ? readers_[form].rise(at, found_[form]) : readers_[form].fall(at);
    };
    edge(level, sample, rising);
    edge(inverted_level, sample, !rising);
    // Only now is it known how loud the half cycle was that began at the crossing before.
    const bool loud = std::exchange(peak_, 0) > 0.65 * half_swing;
    if (std::exchange(loud_, loud) != loud) edge(carrier, last_crossing_, loud);
    last_crossing_ = sample;
    high_ = rising;
}

IrigCounts IrigReader::counts() const {
    return std::ranges::max(readers_, {}, [](const PulseReader& reader) { return reader.counts().frames; }).counts();
}

}  // namespace rebus::signal
