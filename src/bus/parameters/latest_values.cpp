#include "bus/parameters/latest_values.h"

#include <charconv>
#include <cmath>
#include <string>
#include <utility>

namespace rebus::parameters {
namespace {

// The value as the file of measurements shows it, so that a 0.3 there is equal to 0.3, which 3 * 0.1 is not.
double as_written(const Measurement& measurement, std::uint64_t raw) {
    double value = measurement.value(raw);
    if (value == std::trunc(value)) return value;
    const std::string text = measurement.text(raw);
    std::from_chars(text.data(), text.data() + text.size(), value);
    return value;
}

}  // namespace

LatestValues::LatestValues(std::vector<Measurement> measurements, std::size_t capacity)
    : measurements_(std::move(measurements)),
      capacity_(capacity),
      is_watched_(measurements_.size()),
      latest_(measurements_.size()) {}

void LatestValues::watch(std::size_t measurement) {
    is_watched_[measurement] = true;
    if (measurements_[measurement].command) {
        watched_on_bus_.push_back(measurement);
    } else {
        needs_frames_ = true;
    }
}

void LatestValues::take(std::span<const Sample> samples) {
    for (const Sample& sample : samples) {
        if (!is_watched_[sample.measurement]) continue;
        waiting_.push_back(sample);
        if (waiting_.size() > capacity_) use_earliest_sample();
    }
}

void LatestValues::advance_to(const mil1553::Message& message) {
    now_ = message.timestamp();
    while (!waiting_.empty() && waiting_.front().timestamp <= now_) use_earliest_sample();
    if (message.errors != 0) return;
    for (const std::size_t index : watched_on_bus_) {
        if (!measurements_[index].is_carried_by(message)) continue;
        if (const auto raw = measurements_[index].raw_in(message)) note(index, *raw, now_);
    }
}

double LatestValues::value(std::size_t measurement) {
    Latest& latest = latest_[measurement];
    if (!latest.raw || has_forgotten(measurement)) return expression::missing;
    if (expression::is_missing(latest.value)) latest.value = as_written(measurements_[measurement], *latest.raw);
    return latest.value;
}

void LatestValues::restart() {
    waiting_.clear();
    latest_.assign(latest_.size(), {});
    now_ = earliest_timestamp;
}

void LatestValues::note(std::size_t measurement, std::uint64_t raw, Timestamp timestamp) {
    Latest& latest = latest_[measurement];
    if (latest.raw != raw) latest = {.raw = raw, .since = timestamp};
}

void LatestValues::use_earliest_sample() {
    const Sample& sample = waiting_.front();
    note(sample.measurement, sample.raw, sample.timestamp);
    waiting_.pop_front();
}

}  // namespace rebus::parameters
