#include "station/input/voltage_search.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "base/diagnostic.h"
#include "setup/profile/profile.h"
#include "setup/profile/value.h"
#include "station/input/resolve_tape.h"
#include "station/io/samples.h"
#include "telemetry/wire/recognition.h"
#include "telemetry/wire/settings.h"

namespace rebus::input {
namespace {

// Unless the user has said that it is telemetry.
bool may_be_bus(const InputSpec& spec) {
    const auto is_of_frames = [](const profile::Value& value) {
        return value.key().starts_with("pcm.") || value.key() == "bus.encoding";
    };
    return spec.need != Need::Bits && std::ranges::none_of(spec.profile.layers.values, is_of_frames);
}

// An oscilloscope's trigger is most often at the start of its record, or in the middle.
template <class Test>
bool any_look(io::Samples& samples, std::size_t count, Test test) {
    constexpr std::size_t most_channels = 2;
    const std::uint64_t frames = samples.size().value_or(0) / sizeof(std::int16_t) / samples.channels();
    for (std::size_t channel = 0; channel < std::min(samples.channels(), most_channels); ++channel) {
        if (test(samples.read_channel(channel, 0, count))) return true;
        if (frames > count && test(samples.read_channel(channel, (frames - count) / 2, count))) return true;
    }
    return false;
}

detect::Findings recognised() {
    detect::Findings findings{.carries_bus = true, .has_traffic = true};
    findings.found("bus.encoding", "wire", "the samples show 1553 words");
    return findings;
}

// For a file of which the rate is not known, and perhaps not even that it holds samples.
std::optional<detect::Findings> find_bare_bus_voltage(io::Input& input, const InputSpec& spec) {
    constexpr std::size_t count = 1 << 20;
    constexpr auto types = std::to_array<std::pair<SampleType, const char*>>({{SampleType::Float32, "f32"},
                                                                              {SampleType::Float64, "f64"},
                                                                              {SampleType::Signed16, "s16"},
                                                                              {SampleType::Signed8, "s8"},
                                                                              {SampleType::Unsigned8, "u8"}});
    const profile::Profile& stated = spec.profile.partial;
    if (!stated.is_wire && !may_be_bus(spec)) return {};
    for (const auto& [type, name] : types) {
        if (stated.tape.sample_type.value_or(type) != type) continue;
        io::Samples samples({{&input, {.type = type, .channels = stated.tape.channels, .bytes = input.size()}}}, false);
        std::optional<double> rate;
        const auto shows_bus = [&](const std::vector<std::int16_t>& look) {
            rate = stated.tape.sample_rate ? stated.tape.sample_rate : wire::apparent_sample_rate(look);
            return rate && !is_too_slow_for_bus(*rate) && wire::shows_bus(look, *rate);
        };
        if (!any_look(samples, count, shows_bus)) continue;
        detect::Findings findings = recognised();
        if (!stated.tape.sample_type) findings.found("tape.sample_type", name, "so read, it shows 1553 words");
        if (stated.tape.sample_rate) return findings;
        const std::string rounded = fmt::format("{:.0f}", std::max(rate.value_or(0), wire::lowest_sample_rate));
        findings.assume("tape.sample_rate", rounded, "with it, the bus runs at 1 Mbit/s");
        findings.warnings.push_back(Diagnostic::warning(
            "sample-rate-assumed",
            fmt::format(
                "{} does not state its sample rate, so times rest on the bus's own clock, which gives about {}; "
                "give the true one with --set tape.sample_rate=N",
                input.name(), rounded)));
        return findings;
    }
    return {};
}

}  // namespace

// A stated rate is seldom exact.
bool is_too_slow_for_bus(double sample_rate) { return sample_rate < 0.99 * wire::lowest_sample_rate; }

VoltageSearch::VoltageSearch(std::deque<io::Input>& inputs, const InputSpec& spec)
    : inputs_(inputs),
      spec_(spec),
      holds_samples_(holds_samples(inputs.front(), spec)),
      lacks_rate_(spec.profile.partial.tape.sample_type && !spec.profile.partial.tape.sample_rate),
      is_file_(inputs.front().size().has_value()) {}

std::optional<detect::Findings> VoltageSearch::first_look() {
    constexpr Ticks glance = 2ms;
    // Neither can be read as telemetry.
    if (spec_.profile.partial.is_wire || lacks_rate_) return look_long();
    if (!holds_samples_) return {};
    return is_file_ ? look_at_samples(glance) : look_long();
}

std::optional<detect::Findings> VoltageSearch::second_look() {
    // By now a pipe's start may have gone.
    if (has_looked_long_ || !is_file_) return {};
    return look_long();
}

std::optional<detect::Findings> VoltageSearch::look_long() {
    constexpr Ticks longest = 100ms;
    has_looked_long_ = true;
    if (holds_samples_ && !lacks_rate_) return look_at_samples(longest);
    return find_bare_bus_voltage(inputs_.front(), spec_);
}

std::optional<detect::Findings> VoltageSearch::look_at_samples(Ticks longest) {
    constexpr double most_samples = 4e6;
    if (spec_.profile.partial.is_wire) return detect::Findings{};
    if (!may_be_bus(spec_) || spec_.channel) return {};
    if (!files_) files_.emplace(inputs_, spec_.profile.partial.tape);
    const double rate = files_->sample_rate;
    if (is_too_slow_for_bus(rate)) return {};
    io::Samples samples(files_->files, false);
    const auto count = static_cast<std::size_t>(std::min(in_seconds(longest) * rate, most_samples));
    if (!any_look(samples, count, [&](const auto& look) { return wire::shows_bus(look, rate); })) return {};
    return recognised();
}

}  // namespace rebus::input
