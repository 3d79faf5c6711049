#include "setup/profile/profile.h"

#include <fmt/format.h>

#include <utility>

#include "setup/profile/checks.h"
#include "setup/profile/keys.h"

namespace rebus::profile {
namespace {

void apply_keys(const Given& given, Profile& profile) {
    for (const Key& key : keys()) {
        const Value* value = given.find(key.name);
        if (value != nullptr && key.apply) key.apply(*value, profile);
    }
    for (const auto& [bus, name] : given.items("names"))
        profile.names[static_cast<mil1553::BusNumber>(bus)] = name->text();
}

void add_to_tables(std::span<const Value> values, Profile& profile) {
    Tables more;
    for (const Value& value : values) more.take(value);
    if (more.measurements.empty() && more.messages.empty()) return;
    Tables all = profile.tables ? *profile.tables : Tables{};
    for (const Value& value : values) all.take(value);
    profile.tables = std::make_shared<const Tables>(std::move(all));
}

}  // namespace

pcm::DumpLayout Profile::stored_layout() const {
    pcm::DumpLayout layout = dump;
    if (layout.header_bytes > 0 && !layout.has_records())
        layout.frame_bits = format.frame_bits() * signal::levels_per_bit(code);
    return layout;
}

std::vector<std::string_view> key_names() {
    std::vector<std::string_view> names;
    for (const Key& key : keys()) names.emplace_back(key.name);
    return names;
}

Profile make_partial_profile(std::span<const Value> values) {
    Profile profile;
    apply_keys(Given(values), profile);
    return profile;
}

Profile make_profile(std::span<const Value> values, Profile base) {
    const Given given(values);
    Profile profile = std::move(base);
    apply_keys(given, profile);
    check_frame(given, profile);
    profile.chapter8.crc.sync = profile.format.sync;
    profile.chapter8.crc.sync_bits = profile.format.sync_bits;
    add_to_tables(values, profile);
    read_dictionary(profile);
    read_slots(given, profile);
    profile.made_from = std::make_shared<const std::vector<Value>>(values.begin(), values.end());
    return profile;
}

}  // namespace rebus::profile
