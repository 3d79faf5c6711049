#include "setup/tmats/layers.h"

#include <fmt/format.h>

#include <algorithm>

#include "base/error.h"
#include "base/text.h"
#include "setup/profile/given.h"
#include "setup/tmats/format_keys.h"
#include "setup/tmats/frame_readings.h"
#include "setup/tmats/measurement_tables.h"

namespace rebus::tmats {
namespace {

constexpr const char* left_to_the_stream =
    ", so it is taken from the stream itself; -p or --set can give the [pcm] keys";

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

std::optional<std::string> format_of_channel(const Tmats& tmats, const Context& context) {
    for (const Tmats::Channel& channel : tmats.channels()) {
        if (channel.id == context.pcm_channel) return tmats.format_of(channel);
    }
    return {};
}

// The P group to use: the one that tmats.format names, or the channel's, or the only one. `from_user` is false for a
// recording's own setup record.
std::optional<std::string> choose_format(const Tmats& tmats, const profile::Given& given, const Context& context,
                                         bool from_user) {
    const std::vector<std::string> groups = described_formats(tmats);
    if (const Value* choice = given.find("tmats.format")) {
        const std::string wanted = lower_case(trimmed(choice->text()));
        const std::string number = wanted.substr(wanted.starts_with("p-") ? 2 : 0);
        const std::string group = tmats.group_named('P', wanted).value_or("P-" + number);
        if (std::ranges::find(groups, group) != groups.end()) return group;
        choice->refuse(
            fmt::format("the number or name of a format in {}:{}", tmats.name(), list_formats(tmats, groups)));
    }
    if (const auto group = format_of_channel(tmats, context))
        return std::ranges::find(groups, *group) != groups.end() ? group : std::nullopt;
    if (groups.size() == 1) return groups.front();
    const auto is_framed = [&](const std::string& group) { return gives_frame({tmats, group}); };
    if (from_user && std::ranges::count_if(groups, is_framed) == 1) return *std::ranges::find_if(groups, is_framed);
    if (groups.empty() || (!from_user && given.find("pcm.words") != nullptr)) return {};
    throw UsageError(fmt::format("{} describes {} PCM formats; choose one, as in --set tmats.format={}{}", tmats.name(),
                                 groups.size(), groups.front().substr(2), list_formats(tmats, groups)));
}

// Whether these values make a profile, with the user's over them.
bool makes_valid_profile(std::vector<Value> values, std::span<const Value> more, const Layers& layers) {
    values.insert(values.end(), more.begin(), more.end());
    values.insert(values.end(), layers.values.begin(), layers.values.end());
    try {
        std::ignore = profile::make_profile(values);
        return true;
    } catch (const UsageError&) {
        return false;
    }
}

void add_frame(const Layers& layers, FrameDispute frames, ResolvedLayers& resolved) {
    const profile::Given given(layers.values);
    std::vector<FrameReading>& readings = frames.readings;
    // The user's pcm.words counts words of the lengths that TMATS gives.
    if (given.find("pcm.words") != nullptr && !std::ranges::all_of(readings, &FrameReading::alters_words))
        std::erase_if(readings, [](const FrameReading& reading) { return reading.alters_words; });
    if (readings.size() > 1) {
        std::vector<FrameReading> valid;
        std::ranges::copy_if(readings, std::back_inserter(valid), [&](const FrameReading& reading) {
            return makes_valid_profile(resolved.values, reading.values, layers);
        });
        // If none is valid, the likeliest stays, and its error is reported later.
        if (!valid.empty()) readings = std::move(valid);
    }
    std::ranges::copy(readings.front().values, std::back_inserter(resolved.values));
    const bool user_has_decided =
        given.find("pcm.words") != nullptr && (given.find("pcm.sync") != nullptr || !frames.is_about_sync);
    if (user_has_decided || (readings.size() == 1 && !frames.is_contradiction)) return;
    if (frames.is_contradiction) resolved.profile.warnings.push_back(frames.warning_without_stream());
    resolved.disputes.frame = std::move(frames);
}

void add_parity(const Layers& layers, ParityClaim claim, ResolvedLayers& resolved) {
    const profile::Given given(layers.values);
    const Value* width = given.find("bus.label_bits");
    if (width != nullptr && (width->is("4") || given.find("bus.parity") != nullptr)) return;
    if (claim.is_contradiction) resolved.profile.warnings.push_back(claim.warning_without_stream());
    resolved.disputes.parity = std::move(claim);
}

// A CRC word that no key accounts for would be decoded as a bus word.
void warn_of_crc(const Layers& layers, const TmatsGroup& format, ResolvedLayers& resolved) {
    const std::string type = format.word("CRC");
    if (type.empty() || type == "n") return;
    const auto covers_crc = [](const Value& value) { return value.key() == "bus.crc" || value.key() == "bus.slots"; };
    if (std::ranges::any_of(layers.values, covers_crc) || std::ranges::any_of(resolved.values, covers_crc)) return;
    resolved.profile.warnings.push_back(Diagnostic::warning(
        "tmats-crc-unchecked",
        fmt::format(
            "{} says that the frames have a CRC ({}), which is not checked; set bus.crc if it is Chapter 8's, or "
            "leave its word out of bus.slots",
            format.tmats().name(), format.full("CRC"))));
}

// Returns the P group that was chosen, if any was.
std::optional<std::string> add_format(const Layers& layers, const Context& context, const Tmats& tmats,
                                      ResolvedLayers& resolved) {
    const profile::Given given(layers.values);
    std::optional<std::string> group = choose_format(tmats, given, context, layers.tmats.has_value());
    if (!group && given.find("pcm.words") != nullptr) return {};
    if (!group) {
        const std::string problem =
            fmt::format("{} gives no frame format (P-d\\MF1){}", tmats.name(),
                        context.pcm_channel ? fmt::format(" for channel {}", *context.pcm_channel) : "");
        if (layers.tmats) throw UsageError(problem + "; give the [pcm] keys with --set, or in a TOML profile");
        resolved.profile.warnings.push_back(Diagnostic::warning("tmats-without-frame", problem + left_to_the_stream));
        return {};
    }
    const Value* encoding = given.find("bus.encoding");
    const auto is_bus_key = [](const Value& value) {
        return value.key().starts_with("bus.") || value.key().starts_with("slots.");
    };
    const bool has_bus = describes_bus(tmats, *group) || std::ranges::any_of(layers.values, is_bus_key);
    const bool is_chapter8 = encoding != nullptr ? encoding->is("chapter8") : has_bus;
    Description format = describe_format(tmats, *group, is_chapter8);
    // A recorder stores bits that are already decoded.
    if (context.pcm_channel) std::erase_if(format.values, [](const Value& value) { return value.key() == "pcm.code"; });
    const bool has_frame = !format.frames.readings.empty();
    if (has_frame && given.find("pcm.words") == nullptr) resolved.frame_source = tmats.name();
    resolved.bus_unknown = has_frame && !has_bus;
    if (resolved.bus_unknown)
        resolved.values.emplace_back(tmats.name(), "bus.encoding", "none", profile::Origin::Tmats);
    std::ranges::move(format.values, std::back_inserter(resolved.values));
    std::ranges::move(format.warnings, std::back_inserter(resolved.profile.warnings));
    if (format.parity) add_parity(layers, std::move(*format.parity), resolved);
    if (is_chapter8) warn_of_crc(layers, {tmats, *group}, resolved);
    if (has_frame) {
        add_frame(layers, std::move(format.frames), resolved);
    } else if (given.find("pcm.words") == nullptr) {
        resolved.profile.warnings.push_back(Diagnostic::warning(
            "tmats-without-frame", fmt::format("{} gives no frame in {}{}", tmats.name(), *group, left_to_the_stream)));
    }
    return group;
}

// Detection sees only the keys of the format, and must know which words quick-look values take from the bus's slots.
void add_placed_measurements(const profile::Tables& tables, std::vector<Value>& values) {
    for (const auto& [number, table] : tables.measurements) {
        if (table.find("place") == nullptr) continue;
        for (const Value& value : table.values) {
            if (profile::bare_key(value) != "when") values.push_back(profile::in_table("measurement", number, value));
        }
    }
}

bool is_empty(const profile::Tables& tables) {
    return tables.measurements.empty() && tables.messages.empty() && tables.skipped.empty();
}

std::vector<Value> without_tables(std::vector<Value> values) {
    std::erase_if(values, [](const Value& value) { return value.key().starts_with("measurement."); });
    return values;
}

// The user's own formulas may then name them, whatever the run is for.
bool asks_for_measurements(const Layers& layers) {
    const Value* key = profile::Given(layers.values).find("tmats.measurements");
    return key != nullptr && key->flag();
}

// Those of a TMATS file, or if that has none, of the setup record. `format` is the P group of the one that gave the
// frame.
profile::Tables tables_of_tmats(const Layers& layers, const Context& context, const std::optional<std::string>& format,
                                ResolvedLayers& resolved) {
    const Profile& profile = resolved.profile;
    if (!profile.tmats.measurements.value_or(profile.dictionary.measurements().empty())) return {};
    const bool is_users = layers.tmats && (!context.setup || has_frame_measurements(*layers.tmats) ||
                                           has_bus_measurements(*layers.tmats));
    const std::optional<Tmats>& tmats = is_users ? layers.tmats : context.setup;
    const bool is_used = layers.uses_measurements || asks_for_measurements(layers);
    if (!tmats || (!is_users && !is_used)) return {};

    Scope scope{.has_frames = context.pcm_channel || (context.has_frames && !context.setup),
                .format = format,
                .names_messages = is_users,
                .has_measurements = is_used};
    if (!is_users && layers.tmats && scope.has_frames) scope.format = format_of_channel(*tmats, context);
    profile::Tables tables = measurement_tables(*tmats, scope, profile);
    resolved.has_measurements_of_setup = !is_users && !is_empty(tables);
    return tables;
}

// TMATS's measurements are placed by the frame, and the user's may need TMATS's. So these may take a second pass.
void make_profile_with_tables(const Layers& layers, const Context& context, const std::optional<std::string>& format,
                              ResolvedLayers& resolved) {
    Profile& profile = resolved.profile;
    const bool own_tables_wait = asks_for_measurements(layers);
    profile.tables = own_tables_wait ? nullptr : layers.tables;
    profile = profile::make_profile(own_tables_wait ? without_tables(resolved.values) : resolved.values, profile);
    profile::Tables more = tables_of_tmats(layers, context, format, resolved);
    if (is_empty(more) && !own_tables_wait) return;
    profile::Tables all = layers.tables ? *layers.tables : profile::Tables{};
    all.append(std::move(more));
    profile.tables = std::make_shared<const profile::Tables>(std::move(all));
    profile = profile::make_profile(resolved.values, profile);
}

}  // namespace

void Layers::add_tmats(std::string_view raw_text, const std::string& name) {
    if (tmats) throw UsageError(fmt::format("{}: {} is TMATS too; give only one", name, tmats->name()));
    tmats.emplace(raw_text, name, Tmats::Use::Measurements);
}

Tmats Layers::read_setup_record(std::string_view text, std::string name) const {
    const bool is_used = uses_measurements || asks_for_measurements(*this);
    return {text, std::move(name), is_used ? Tmats::Use::Measurements : Tmats::Use::Formats};
}

bool Layers::tmats_is_only_a_dictionary() const {
    return tmats && described_formats(*tmats).empty() &&
           (has_bus_measurements(*tmats) || has_frame_measurements(*tmats));
}

ResolvedLayers resolve_layers(const Layers& layers, const Context& context, const Profile& base) {
    ResolvedLayers resolved{base};
    for (const auto* tmats : {&context.setup, &layers.tmats}) {
        if (!*tmats) continue;
        if ((*tmats)->is_too_large())
            resolved.profile.warnings.push_back(Diagnostic::warning(
                "tmats-too-large",
                fmt::format("{} has more attributes than rebus keeps, so the last of them are ignored; -p or --set can "
                            "give any keys and names that are missing",
                            (*tmats)->name()),
                (*tmats)->name()));
        if (!context.pcm_channel) std::ranges::move(channel_names(**tmats), std::back_inserter(resolved.values));
    }
    std::optional<std::string> format;
    // A D group is of no use until its frame is known, which detection would be too late to tell.
    const bool needs_no_frame_of_its_own =
        layers.tmats_is_only_a_dictionary() && (context.setup || !has_frame_measurements(*layers.tmats));
    const bool file_gives_format = layers.tmats && !needs_no_frame_of_its_own;
    if (file_gives_format && context.has_frames) {
        format = add_format(layers, context, *layers.tmats, resolved);
    } else if (context.setup && context.pcm_channel) {
        Layers without_file = layers;
        without_file.tmats.reset();
        const std::optional<std::string> of_record = add_format(without_file, context, *context.setup, resolved);
        if (!layers.tmats) format = of_record;
    }
    if (layers.tables) add_placed_measurements(*layers.tables, resolved.values);
    resolved.values.insert(resolved.values.end(), layers.values.begin(), layers.values.end());
    make_profile_with_tables(layers, context, format, resolved);
    return resolved;
}

}  // namespace rebus::tmats
