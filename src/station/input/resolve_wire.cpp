#include "station/input/resolve_wire.h"

#include <algorithm>
#include <array>
#include <string_view>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "setup/profile/given.h"
#include "station/input/reel.h"
#include "station/input/resolver.h"
#include "telemetry/wire/recognition.h"
#include "telemetry/wire/settings.h"

namespace rebus::input {
namespace {

// A stated rate is seldom exact.
constexpr double lowest_rate = 0.99 * wire::lowest_sample_rate;

bool has_key(const InputSpec& spec, std::string_view key) {
    return std::ranges::count(spec.profile.layers.values, key, &profile::Value::key) > 0;
}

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

// The frames' keys serve only an `encode` that follows, and bus.encoding is then not the output's.
ResolvedProfile profile_without_frames(const InputSpec& spec, const detect::Findings& findings) {
    if (spec.channel)
        throw UsageError(fmt::format("{}: --channel is for Chapter 10; choose an oscilloscope's with tape.tracks",
                                     spec.names.front()));
    ProfileSpec stated = spec.profile;
    std::vector<profile::Value>& values = stated.layers.values;
    values = findings.added_to(values);
    const std::vector<profile::Value> all = values;
    std::erase_if(values, [](const profile::Value& value) {
        return (value.key() == "bus.encoding" && value.is("wire")) || value.key() == "tape.tracks";
    });
    if (std::exchange(stated.partial.is_wire, false)) stated.partial.encoding = profile::Profile{}.encoding;
    stated.partial.tape.groups = profile::Tape{}.groups;
    ResolvedProfile profile = resolve_stated(stated, {.has_frames = spec.will_be_encoded});
    if (!spec.will_be_encoded) profile.values = all;
    profile.findings = findings;
    if (spec.need != Need::Description) append(profile.warnings, findings.warnings);
    return profile;
}

std::vector<unsigned> channels_of_sides(const io::Samples& samples, const InputSpec& spec) {
    const profile::Tape& tape = spec.profile.partial.tape;
    if (!has_key(spec, "tape.tracks")) return samples.channels() > 1 ? std::vector{1U, 2U} : std::vector{1U};
    check_channels(samples, tape);
    if (tape.groups.size() > 1 || tape.groups.front().size() > 2)
        profile::Given(spec.profile.layers.values)
            .first_given({"tape.tracks"})
            .refuse("side A's channel and, if there is one, side B's, as [3, 4]");
    return tape.groups.front();
}

}  // namespace

ResolvedInput resolve_logic_levels(const InputSpec& spec) { return {LogicLevels{}, profile_without_frames(spec, {})}; }

std::optional<detect::Findings> find_bus_voltage(std::deque<io::Input>& inputs, const InputSpec& spec,
                                                 Ticks longest_look) {
    constexpr double most_samples = 4e6;
    if (spec.profile.partial.is_wire) return detect::Findings{};
    if (!may_be_bus(spec) || spec.channel) return {};
    const SampleFiles files(inputs, spec.profile.partial.tape);
    if (files.sample_rate < lowest_rate) return {};
    io::Samples samples(files.files, false);
    const auto count = static_cast<std::size_t>(std::min(in_seconds(longest_look) * files.sample_rate, most_samples));
    if (!any_look(samples, count, [&](const auto& look) { return wire::shows_bus(look, files.sample_rate); }))
        return {};
    return recognised();
}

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
            return rate >= lowest_rate && wire::shows_bus(look, *rate);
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

VoltageFiles::VoltageFiles(std::deque<io::Input>& inputs, const InputSpec& spec, const detect::Findings& findings)
    : resolved_{.profile = profile_without_frames(spec, findings)},
      files_(inputs, resolved_.profile.tape),
      samples_(files_.files, false) {
    ResolvedProfile& profile = resolved_.profile;
    append(profile.warnings, files_.warnings);
    if (files_.sample_rate < lowest_rate)
        throw UsageError(
            fmt::format("{}: it has {} samples a second, and a bus's own voltage needs 8,000,000 or more; check "
                        "tape.sample_rate, or capture faster",
                        samples_.name(), grouped(static_cast<std::uint64_t>(files_.sample_rate))));
    resolved_.content = BusVoltage{samples_.channels(), files_.sample_rate, channels_of_sides(samples_, spec)};
    if (!spec.place.is_given()) return;
    const ByteRange place = bytes_at(spec.place, files_.sample_rate, samples_.channels() * sizeof(std::int16_t),
                                     samples_.size(), samples_.name());
    excerpt_.emplace(samples_, place.begin, place.end);
    profile.clock.start = profile.clock.start.value_or(Ticks{}) + spec.place.from.value_or(Ticks{});
}

}  // namespace rebus::input
