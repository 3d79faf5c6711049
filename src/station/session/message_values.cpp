#include "station/session/message_values.h"

#include <map>
#include <span>

#include "bus/parameters/evaluator.h"
#include "bus/parameters/measurement.h"

namespace rebus::session {
namespace {

struct RawValues final : parameters::SampleSink {
    void take(std::span<const parameters::Sample> samples) override {
        for (const parameters::Sample& sample : samples) by_measurement[sample.measurement] = sample.raw;
    }

    std::map<std::uint32_t, std::uint64_t> by_measurement;
};

MessageValue value_from(std::uint32_t index, const parameters::Measurement& measurement, std::uint64_t raw) {
    std::string text = measurement.conversion.text(raw);
    if (!measurement.units.empty()) text += " " + measurement.units;
    if (const std::string* state = measurement.conversion.state(raw)) text += " (" + *state + ")";
    const double value = measurement.conversion.as_written(raw);
    const bool is_low = value < measurement.low.value_or(value);
    const bool is_high = value > measurement.high.value_or(value);
    if (is_low || is_high) text += is_low ? ", low" : ", high";
    return {index, text, measurement.conversion.text(raw), is_low || is_high};
}

std::string why_no_value(const parameters::Measurement& measurement, const mil1553::Message& head) {
    if (head.errors != 0) return "none: the message has an error";
    return measurement.when ? "only when " + measurement.when->characters : "none in these words";
}

}  // namespace

std::vector<MessageValue> values_in(const mil1553::Message& head, const parameters::Dictionary& dictionary) {
    std::vector<std::uint32_t> wanted;
    for (std::uint32_t n = 0; head.command() && n < dictionary.measurements().size(); ++n) {
        const parameters::Measurement& measurement = dictionary[n];
        if (measurement.address && measurement.address->matches(head) &&
            dictionary.buses().admits(measurement.bus, head.bus))
            wanted.push_back(n);
    }
    if (wanted.empty()) return {};
    RawValues raw;
    parameters::Evaluator evaluator(dictionary, wanted, {}, &raw);
    evaluator.note(head);
    evaluator.finish();
    std::vector<MessageValue> values;
    for (const std::uint32_t n : wanted) {
        const auto found = raw.by_measurement.find(n);
        values.push_back(found != raw.by_measurement.end() ? value_from(n, dictionary[n], found->second)
                                                           : MessageValue{n, why_no_value(dictionary[n], head)});
    }
    return values;
}

}  // namespace rebus::session
