#include "profile/profile.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "base/text.h"
#include "profile/keys.h"

namespace rebus::profile {
namespace {

using Given = std::map<std::string, const Value*, std::less<>>;

const Value* find(const Given& given, std::string_view key) {
    const auto found = given.find(key);
    return found == given.end() ? nullptr : found->second;
}

[[noreturn]] void refuse_unknown(const Value& value, std::span<const std::string_view> names) {
    // The right key in the wrong table, or in none.
    const std::string ending = "." + value.key().substr(value.key().rfind('.') + 1);
    const auto moved = std::ranges::find_if(names, [&](std::string_view name) { return name.ends_with(ending); });
    value.object(fmt::format("unknown key {}; did you mean {}?", printable(value.key()),
                             moved != names.end() ? *moved : nearest(value.key(), names)));
}

void check_sync(const Given& given, const pcm::FrameFormat& format) {
    const Value* pattern = find(given, "pcm.sync");
    const Value* blamed = pattern != nullptr ? pattern : find(given, "pcm.sync_bits");
    if (blamed == nullptr) return;
    std::string digits = pattern != nullptr ? lower_case(pattern->text()) : "faf320";
    std::erase_if(digits, [](char c) { return c == ' ' || c == '_'; });
    const std::size_t written = digits.size() - (digits.starts_with("0x") ? 2 : 0);
    const std::size_t needed = (format.sync_bits + 3) / 4;
    if (written < needed || format.sync >> format.sync_bits != 0) {
        const std::size_t bits = written < needed ? 4 * written : static_cast<std::size_t>(std::bit_width(format.sync));
        blamed->object(
            fmt::format("pcm.sync {:X} has {} bits but pcm.sync_bits is {}; give {} hex digits, right-aligned, or set "
                        "sync_bits = {}",
                        format.sync, bits, format.sync_bits, needed, bits));
    }
}

void check_labels(const Given& given, const chapter8::Settings& settings) {
    for (std::size_t n = 0; n < settings.labels.size(); ++n) {
        const Value* value = find(given, label_key(n));
        for (std::size_t other = 0; other < settings.labels.size() && value != nullptr; ++other) {
            if (other == n || settings.labels[other] != settings.labels[n]) continue;
            value->object(fmt::format("{} and {} are both {}; give each its own label", label_key(n), label_key(other),
                                      settings.labels[n]));
        }
    }
}

}  // namespace

std::vector<std::string_view> key_names() {
    std::vector<std::string_view> names;
    for (const Key& key : keys()) names.emplace_back(key.name);
    return names;
}

Profile make_profile(std::span<const Value> values) {
    const std::vector<std::string_view> names = key_names();
    Given given;
    for (const Value& value : values) {
        if (std::ranges::find(names, value.key()) == names.end()) refuse_unknown(value, names);
        given[value.key()] = &value;
    }
    Profile profile;
    for (const Key& key : keys()) {
        if (const Value* value = find(given, key.name)) key.apply(*value, profile);
    }
    check_sync(given, profile.format);
    check_labels(given, profile.chapter8);
    return profile;
}

}  // namespace rebus::profile
