#include "profile/layers.h"

#include <fmt/format.h>

#include <algorithm>

#include "base/error.h"
#include "base/text.h"
#include "profile/given.h"
#include "profile/keys.h"
#include "profile/tmats_format.h"

namespace rebus::profile {
namespace {

std::vector<std::string> described_formats(const Tmats& tmats) {
    std::vector<std::string> groups = tmats.groups('P');
    std::erase_if(groups, [&](const std::string& group) {
        return tmats.find(group + "\\MF1") == nullptr && tmats.find(group + "\\MF2") == nullptr;
    });
    return groups;
}

std::string list_formats(const Tmats& tmats, const std::vector<std::string>& groups) {
    constexpr std::size_t most_listed = 64;
    std::string list;
    for (const std::string& group : std::span(groups).first(std::min(groups.size(), most_listed))) {
        const auto of = [&](const char* code) { return printable(tmats.text(group + code)); };
        list += fmt::format("\n  {}  {}: {} bit/s, {} words of {} bits", group.substr(2), of("\\DLN"), of("\\D2"),
                            of("\\MF1"), of("\\F1"));
    }
    return list;
}

std::optional<std::string> choose_format(const Tmats& tmats, const Given& given, const Context& context,
                                         bool from_user) {
    const std::vector<std::string> groups = described_formats(tmats);
    if (const Value* choice = given.find("tmats.format")) {
        const std::string wanted = lower_case(trimmed(choice->text()));
        const std::string group =
            tmats.group_named('P', wanted).value_or("P-" + wanted.substr(wanted.starts_with("p-") ? 2 : 0));
        if (std::ranges::find(groups, group) != groups.end()) return group;
        choice->refuse(
            fmt::format("the number or name of a format in {}:{}", tmats.name(), list_formats(tmats, groups)));
    }
    for (const Tmats::Channel& channel : tmats.channels()) {
        if (channel.id != context.pcm_channel) continue;
        if (const auto group = tmats.format_of(channel))
            return std::ranges::find(groups, *group) != groups.end() ? group : std::nullopt;
    }
    if (groups.size() == 1) return groups.front();
    if (groups.empty() || (!from_user && given.find("pcm.words") != nullptr)) return {};
    throw UsageError(fmt::format("{} describes {} PCM formats; choose one, as in --set tmats.format={}{}", tmats.name(),
                                 groups.size(), groups.front().substr(2), list_formats(tmats, groups)));
}

void add_format(const Layers& layers, const Context& context, const Tmats& tmats, Settled& settled) {
    const Given given(layers.values);
    const auto group = choose_format(tmats, given, context, layers.tmats.has_value());
    if (!group && given.find("pcm.words") != nullptr) return;
    if (!group) {
        const std::string problem =
            fmt::format("{} gives no frame format (P-d\\MF1){}", tmats.name(),
                        context.pcm_channel ? fmt::format(" for channel {}", *context.pcm_channel) : "");
        if (layers.tmats) throw UsageError(problem + "; give the [pcm] keys with --set, or in a TOML profile");
        settled.profile.warnings.push_back(
            problem + ", so it is taken from the stream itself; -p or --set can give the [pcm] keys");
        return;
    }
    const Value* encoding = given.find("bus.encoding");
    const bool has_bus = describes_bus(tmats, *group) || std::ranges::any_of(layers.values, [](const Value& value) {
                             return value.key().starts_with("bus.") || value.key().starts_with("slots.");
                         });
    Description format = describe_format(tmats, *group, encoding != nullptr ? encoding->is("chapter8") : has_bus);
    // A recorder stores bits that are already decoded.
    if (context.pcm_channel) std::erase_if(format.values, [](const Value& value) { return value.key() == "pcm.code"; });
    if (given.find("pcm.words") == nullptr) settled.frame_source = tmats.name();
    settled.bus_unknown = !has_bus;
    if (!has_bus) settled.values.emplace_back(tmats.name(), "bus.encoding", "none");
    std::ranges::move(format.values, std::back_inserter(settled.values));
    std::ranges::move(format.contradictions, std::back_inserter(settled.profile.warnings));
}

}  // namespace

void Layers::add_file(std::string_view raw_text, const std::string& name) {
    if (looks_like_tmats(raw_text)) {
        if (tmats) throw UsageError(fmt::format("{}: {} is TMATS too; give only one", name, tmats->name()));
        tmats.emplace(raw_text, name);
        return;
    }
    std::map<std::string, unsigned> taken;
    for (const char* table : {"measurement", "slots"}) {
        const auto items = Given(values).items(table);
        if (!items.empty()) taken[table] = items.rbegin()->first;
    }
    for (const Value& value : read_toml(raw_text, name)) {
        const NumberedKey key(value.key());
        const auto table = taken.find(value.key().substr(0, value.key().find('.')));
        values.emplace_back(value.where(),
                            key.number && table != taken.end() ? key.with(*key.number + table->second) : value.key(),
                            value.text());
    }
}

Settled settle(const Layers& layers, const Context& context, const Profile& base) {
    Settled settled{base};
    for (const auto* tmats : {&context.setup, &layers.tmats}) {
        if (*tmats && !context.pcm_channel)
            std::ranges::move(channel_names(**tmats), std::back_inserter(settled.values));
    }
    if (layers.tmats && context.has_frames) {
        add_format(layers, context, *layers.tmats, settled);
    } else if (context.setup && context.pcm_channel) {
        add_format(layers, context, *context.setup, settled);
    }
    settled.values.insert(settled.values.end(), layers.values.begin(), layers.values.end());
    settled.profile = make_profile(settled.values, settled.profile);
    return settled;
}

}  // namespace rebus::profile
