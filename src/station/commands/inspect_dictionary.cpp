#include "station/commands/inspect_dictionary.h"

#include <algorithm>
#include <climits>
#include <filesystem>
#include <vector>

#include <fmt/format.h>

#include "base/bytes.h"
#include "base/text.h"
#include "setup/profile/given.h"
#include "setup/tmats/measurement_tables.h"
#include "station/input/profile_files.h"
#include "station/input/resolver.h"
#include "station/input/text_input.h"

namespace rebus::commands {
namespace {

bool may_be_dictionary(io::Input& input, const input::ProfileSpec& profile) {
    const Bytes start = input.start(io::Input::block_size);
    if (!input::recognize_text(start)) return false;
    const std::string text = clean_text(text_of(start));
    if (tmats::looks_like_tmats(text) || input::is_dictionary(text)) return true;
    const auto is_column = [](const profile::Value& value) { return value.key().starts_with("dictionary.columns."); };
    const std::string ending = lower_case(std::filesystem::path(input.name()).extension().string());
    const bool is_our_own_listing = text.starts_with("time,");
    return std::ranges::any_of(profile.dictionary_keys, is_column) ||
           (!is_our_own_listing && (ending == ".csv" || ending == ".tsv" || ending == ".yaml" || ending == ".yml"));
}

// A recorder's TMATS may have formats too, but its buses' measurements need none of them.
input::ResolvedProfile resolve_alone(const input::ProfileSpec& spec) {
    const std::optional<tmats::Tmats>& tmats = spec.layers.tmats;
    if (!tmats || tmats::has_frame_measurements(*tmats) || profile::Given(spec.layers.values).has_table("tmats"))
        return input::resolve_without_input(spec);
    const bool is_of_recorded_buses = std::ranges::count(tmats->channels(), "1553in", &tmats::Tmats::Channel::type) > 0;
    return input::resolve_stated(spec, {.has_frames = !is_of_recorded_buses});
}

}  // namespace

std::optional<std::string> inspect_dictionary(io::Input& input, const input::ProfileSpec& profile, Observer& observer) {
    if (!may_be_dictionary(input, profile)) return {};
    std::vector<profile::Value> keys = profile.layers.values;
    keys.insert(keys.end(), profile.dictionary_keys.begin(), profile.dictionary_keys.end());
    const input::ProfileText text{input.name(), input::read_profile_text(input)};
    const input::ProfileSpec spec = input::ProfileSpec::from({&text, 1}, keys);
    const std::optional<tmats::Tmats>& tmats = spec.layers.tmats;
    if (tmats && !tmats::has_frame_measurements(*tmats) && !tmats::has_bus_measurements(*tmats)) return {};

    const input::ResolvedProfile resolved = resolve_alone(spec);
    for (const Diagnostic& warning : resolved.warnings) observer.notify(warning);
    std::string toml = fmt::format("# {}: a dictionary of {}\n", printable(input.name(), PATH_MAX),
                                   counted(resolved.dictionary.measurements().size(), "measurement"));
    constexpr std::size_t longest_reason = 400;
    for (const auto& [name, reason, table] : resolved.skipped) {
        const std::string line = printable(fmt::format("{} is skipped: {}", name, reason), longest_reason);
        toml += "# " + line + "\n";
        observer.notify(Diagnostic::warning("measurement-skipped", line, name));
    }
    std::vector<profile::Value> format = resolved.values;
    std::erase_if(format, [](const profile::Value& value) { return value.origin() != profile::Origin::Tmats; });
    toml += profile::write_toml(format);
    return resolved.tables ? toml + profile::write_toml(resolved.tables->without(resolved.skipped)) : toml;
}

}  // namespace rebus::commands
