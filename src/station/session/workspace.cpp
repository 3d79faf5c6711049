#include "station/session/workspace.h"

#include <algorithm>
#include <filesystem>
#include <map>

#include "setup/profile/tables.h"
#include "setup/profile/value.h"
#include "station/input/profile_files.h"
#include "station/input/profile_spec.h"
#include "station/session/small_files.h"

namespace rebus::session {
namespace {

std::vector<profile::Value> every_key_of(const input::ProfileSpec& spec) {
    std::vector<profile::Value> values = spec.dictionary_keys;
    values.insert(values.end(), spec.layers.values.begin(), spec.layers.values.end());
    if (spec.layers.tables) std::ranges::move(spec.layers.tables->values(), std::back_inserter(values));
    return values;
}

}  // namespace

Workspace::Input Workspace::Input::of(const input::InputSpec& spec) {
    Input input{spec.names, spec.channel, spec.profile.files, {}, spec.profile.partial.clock.start};
    // Only what the files do not give is kept, so that a later change to them still counts.
    std::map<std::string, std::string> given;
    for (const profile::Value& value : every_key_of(input::load_profiles(input.profiles, spec.profile.dictionary_keys)))
        given[value.key()] = value.text();
    for (const profile::Value& value : spec.profile.dictionary_keys) given.erase(value.key());
    const std::vector<profile::Value> values = every_key_of(spec.profile);
    std::map<std::string_view, const profile::Value*> last;
    for (const profile::Value& value : values) last[value.key()] = &value;
    for (const profile::Value& value : values) {
        const auto same = given.find(value.key());
        if (last[value.key()] == &value && (same == given.end() || same->second != value.text()))
            input.keys.emplace_back(value.key(), value.text());
    }
    return input;
}

input::InputSpec Workspace::Input::spec(const std::string& origin) const {
    std::ranges::for_each(profiles, check_is_plain_file);
    std::vector<profile::Value> values;
    values.reserve(keys.size());
    for (const auto& [key, text] : keys) values.emplace_back(origin, key, text);
    input::InputSpec spec{.names = names, .channel = channel, .profile = input::load_profiles(profiles, values)};
    if (start_time) spec.profile.partial.clock.start = start_time;
    return spec;
}

void Workspace::set_inputs(const input::InputSpec& spec) {
    inputs = {Input::of(spec)};
    for (const input::InputSpec& other : spec.also) inputs.push_back(Input::of(other));
}

input::InputSpec Workspace::spec(const std::string& origin) const {
    input::InputSpec first = inputs.front().spec(origin);
    for (std::size_t n = 1; n < inputs.size(); ++n) first.also.push_back(inputs[n].spec(origin));
    return first;
}

}  // namespace rebus::session
