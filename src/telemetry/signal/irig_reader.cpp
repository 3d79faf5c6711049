#include "telemetry/signal/irig_reader.h"

#include <algorithm>
#include <cmath>

namespace rebus::signal {
namespace {

constexpr double working_rate = 20'000;    // Samples a second, after decimation.
constexpr double loud_threshold = 0.65;    // Of the peak: midway between the carrier's two amplitudes.
constexpr std::size_t outlier_share = 50;  // One value in so many, at either extreme, is left out of the swing.
constexpr double hysteresis = 0.1;         // Of the peak. The carrier's low peak is a third of it, or at least a sixth.

}  // namespace

IrigReader::IrigReader(double samples_per_second)
    : decimation_(static_cast<std::size_t>(std::max(samples_per_second / working_rate, 1.0))),
      window_(static_cast<std::size_t>(std::max(samples_per_second / static_cast<double>(decimation_) / 5, 64.0))) {}

void IrigReader::push(std::span<const std::int16_t> samples, std::vector<IrigTimeReference>& out) {
    decimator_.push(samples, [&](std::int64_t sum) {
        values_.push_back(static_cast<double>(sum));
        if (values_.size() == window_) read_window(out);
    });
}

void IrigReader::finish(std::vector<IrigTimeReference>& out) {
    if (!values_.empty()) read_window(out);
    for (std::size_t form = 0; form < form_count; ++form) {
        if (form_.value_or(form) == form) readers_[form].end_run(out);
    }
}

// Each window gives its own middle and swing, so the level may wander.
void IrigReader::read_window(std::vector<IrigTimeReference>& out) {
    std::vector<double> sorted = values_;
    std::ranges::sort(sorted);
    const std::size_t outliers = sorted.size() / outlier_share;
    const double low = sorted[outliers];
    const double half_swing = (sorted[sorted.size() - 1 - outliers] - low) / 2;
    for (const double raw : values_) {
        const double value = raw - low - half_swing;
        const double index = static_cast<double>(done_++) + 0.5;
        if ((value > 0) != (previous_ > 0))
            zero_crossing_ = (index - value / (value - previous_)) * static_cast<double>(decimation_);
        previous_ = value;
        if (std::abs(value) > hysteresis * half_swing && (value > 0) != high_)
            take_crossing(zero_crossing_, value > 0, half_swing);
        peak_ = std::max(peak_, std::abs(value));
    }
    values_.clear();
    for (std::size_t form = 0; form < form_count; ++form) {
        if (!found_[form].empty() && !form_) form_ = form;
        if (form_ == form) out.insert(out.end(), found_[form].begin(), found_[form].end());
        found_[form].clear();
    }
}

void IrigReader::take_crossing(double sample, bool rising, double half_swing) {
    const auto edge = [&](Form form, double at, bool up) {
        if (up) {
            readers_[form].rise(at, found_[form]);
        } else {
            readers_[form].fall(at);
        }
    };
    edge(level, sample, rising);
    edge(inverted_level, sample, !rising);
    // Only now is it known how loud the half cycle was that began at the crossing before.
    const bool loud = peak_ > loud_threshold * half_swing;
    if (loud != loud_) edge(carrier, last_crossing_, loud);
    loud_ = loud;
    peak_ = 0;
    last_crossing_ = sample;
    high_ = rising;
}

IrigCounts IrigReader::counts() const {
    return std::ranges::max(readers_, {}, [](const PulseReader& reader) { return reader.counts().frames; }).counts();
}

}  // namespace rebus::signal
