#include "station/input/resolve_wire.h"

#include <algorithm>
#include <string_view>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "setup/profile/given.h"
#include "station/input/reel.h"
#include "station/input/resolver.h"
#include "station/input/voltage_search.h"

namespace rebus::input {
namespace {

bool has_key(const InputSpec& spec, std::string_view key) {
    return std::ranges::count(spec.profile.layers.values, key, &profile::Value::key) > 0;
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

VoltageFiles::VoltageFiles(std::deque<io::Input>& inputs, const InputSpec& spec, const detect::Findings& findings)
    : resolved_{.profile = profile_without_frames(spec, findings)},
      files_(inputs, resolved_.profile.tape),
      samples_(files_.files, false) {
    ResolvedProfile& profile = resolved_.profile;
    append(profile.warnings, files_.warnings);
    if (is_too_slow_for_bus(files_.sample_rate))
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
