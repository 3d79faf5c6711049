#include "setup/profile/keys.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "base/text.h"
#include "setup/profile/key_groups.h"
#include "telemetry/chapter8/format.h"

namespace rebus::profile {
namespace {

std::vector<Key> all_keys() {
    std::vector<Key> all;
    for (const auto& group : {frame_keys(), bus_keys(), aerospatiale_keys(), chapter10_keys(), archive_keys(),
                              tape_keys(), wire_keys(), dump_keys(), network_keys(), replay_keys(), dictionary_keys()})
        all.insert(all.end(), group.begin(), group.end());
    for (std::size_t n = 0; n < chapter8::content_count; ++n) {
        all.push_back({label_key(n), [n](V v, P p) { p.chapter8.labels[n] = v.integer<std::uint8_t>(0, 15); }});
    }
    for (const char* name : {"bus.slots", "slots.N.frames", "slots.N.words", "names.N", "tmats.format"})
        all.push_back({name, {}});
    return all;
}

}  // namespace

std::string label_key(std::size_t content) {
    constexpr std::array<const char*, chapter8::content_count> names{
        "overflow", "fill",   "user_1",   "user_2",    "response_time", "time_micro", "time_low", "time_high",
        "error_b",  "data_b", "status_b", "command_b", "error_a",       "data_a",     "status_a", "command_a"};
    return std::string("labels.") + names[content];
}

std::span<const Key> keys() {
    static const std::vector<Key> all = all_keys();
    return all;
}

const Key* find_key(std::string_view name) {
    const std::string pattern =
        name.starts_with(column_keys) ? fmt::format("{}HEADING", column_keys) : NumberedKey(name).pattern;
    const auto found = std::ranges::find(keys(), pattern, &Key::name);
    return found != keys().end() ? &*found : nullptr;
}

NumberedKey::NumberedKey(std::string_view key) : pattern(key) {
    constexpr std::uint64_t largest_number = 0xFFFF;
    const std::size_t start = std::min(key.find('.'), key.size() - 1) + 1;
    const std::string_view digits = key.substr(std::min(start, key.size()), key.find('.', start) - start);
    const auto value = parse_unsigned(digits);
    if (!value || *value > largest_number || std::to_string(*value) != digits) return;
    number = *value;
    pattern = fmt::format("{}N{}", key.substr(0, start), key.substr(start + digits.size()));
}

std::string NumberedKey::with(unsigned other) const {
    return fmt::format("{}{}{}", pattern.substr(0, pattern.find('N')), other, pattern.substr(pattern.find('N') + 1));
}

}  // namespace rebus::profile
