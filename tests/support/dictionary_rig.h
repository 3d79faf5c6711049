#pragma once

#include <numeric>

#include "bus/parameters/evaluator.h"
#include "station/input/resolver.h"
#include "support/support.h"

namespace rebus::test {

struct SampleCollector final : parameters::SampleSink {
    void take(std::span<const parameters::Sample> more) override { all.insert(all.end(), more.begin(), more.end()); }
    std::vector<parameters::Sample> all;
};

// Reads a dictionary of any kind, and works out all of its measurements.
struct DictionaryRig {
    explicit DictionaryRig(std::string_view text, const std::string& name = "d.toml", const Strings& overrides = {},
                           const parameters::EvaluatorSettings& settings = {})
        : profile(input::resolve_without_input(profile_from(text, name, overrides))),
          dictionary(named(profile)),
          evaluator(dictionary, all_of(dictionary), settings, &samples) {}

    void note(const Messages& messages) {
        for (const mil1553::Message& one : messages) evaluator.note(one);
    }

    // All so far, after these messages and the end, as "name=value".
    Strings values(const Messages& messages) {
        note(messages);
        evaluator.finish();
        Strings texts;
        for (const parameters::Sample& sample : samples.all) {
            const parameters::Measurement& measurement = dictionary[sample.measurement];
            texts.push_back(measurement.name + "=" + measurement.conversion.text(sample.raw));
        }
        return texts;
    }

    input::ResolvedProfile profile;
    parameters::Dictionary dictionary;
    SampleCollector samples;
    parameters::Evaluator evaluator;

private:
    static parameters::Dictionary named(const input::ResolvedProfile& resolved) {
        parameters::Dictionary own = resolved.dictionary;
        own.buses().match_names(resolved.names);
        return own;
    }
    static std::vector<std::uint32_t> all_of(const parameters::Dictionary& own) {
        std::vector<std::uint32_t> all(own.measurements().size());
        std::iota(all.begin(), all.end(), 0);
        return all;
    }
};

}  // namespace rebus::test
