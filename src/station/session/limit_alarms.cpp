#include "station/session/limit_alarms.h"

#include <algorithm>
#include <cmath>

#include "setup/profile/profile.h"

namespace rebus::session {
namespace {

std::vector<std::uint32_t> those_with_limits(const parameters::Dictionary& dictionary) {
    std::vector<std::uint32_t> limited;
    for (std::uint32_t n = 0; n < dictionary.measurements().size(); ++n) {
        if (dictionary.measurements()[n].has_limits()) limited.push_back(n);
    }
    return limited;
}

}  // namespace

LimitAlarms::LimitAlarms(const input::ResolvedProfile& profile)
    : judge_(profile.dictionary),
      evaluator_(judge_.dictionary, those_with_limits(judge_.dictionary),
                 {.has_messages = profile.encoding != profile::Encoding::None && !profile.bus_unknown}, &judge_) {}

void LimitAlarms::advance_to(Timestamp watermark) {
    evaluator_.advance_to(watermark);
    evaluator_.flush();
}

std::vector<LimitPassed> LimitAlarms::passed() {
    evaluator_.flush();
    std::vector<LimitPassed> all;
    for (const auto& [index, limit] : judge_.passed) all.push_back(limit);
    return all;
}

void LimitAlarms::Judge::take(std::span<const parameters::Sample> samples) {
    for (const parameters::Sample& sample : samples) {
        const parameters::Measurement& measurement = dictionary.measurements()[sample.measurement];
        if (!measurement.has_limits()) continue;
        const double value = measurement.conversion.value(sample.raw);
        if (std::isnan(value)) continue;
        const bool is_low = value < measurement.low.value_or(value);
        if (!is_low && value <= measurement.high.value_or(value)) {
            if (const auto known = passed.find(sample.measurement); known != passed.end())
                known->second.is_outside = false;
            continue;
        }
        const double limit = (is_low ? measurement.low : measurement.high).value_or(0);
        LimitPassed& latest = passed[sample.measurement];
        if (!latest.is_outside || latest.limit != limit)
            latest = {.name = measurement.name,
                      .units = measurement.units,
                      .times = latest.times + 1,
                      .is_outside = true,
                      .clock = time_of_year(sample.timestamp.time, sample.year_days),
                      .limit = limit,
                      .furthest = value};
        latest.furthest = is_low ? std::min(latest.furthest, value) : std::max(latest.furthest, value);
    }
}

}  // namespace rebus::session
