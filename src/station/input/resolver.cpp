#include "station/input/resolver.h"

#include <algorithm>
#include <array>
#include <memory>
#include <utility>

#include "setup/detect/findings.h"
#include "setup/profile/given.h"
#include "setup/profile/profile.h"
#include "station/input/disputes.h"

namespace rebus::input {

namespace {

// Those keys can be checked only against a frame, so each measurement that has them gets the first word instead.
profile::Tables without_places_in_frames(profile::Tables tables) {
    constexpr auto of_frames =
        std::to_array<std::string_view>({"word", "label", "bus", "frames", "low_word", "words", "first_bit", "last_bit",
                                         "bits", "mask", "type", "weights"});
    for (auto& [number, table] : tables.measurements) {
        const bool is_in_frames = (table.find("word") != nullptr || table.find("label") != nullptr);
        const std::string place = table.first().where();
        std::erase_if(table.values, [&](const profile::Value& value) {
            const std::string_view key = profile::bare_key(value);
            return key == "place" || (is_in_frames && std::ranges::count(of_frames, key) > 0);
        });
        if (is_in_frames || table.values.empty()) table.values.emplace_back(place, "word", "1");
    }
    return tables;
}

}  // namespace

ResolvedProfile resolve_stated(const ProfileSpec& spec, const tmats::Context& context) {
    tmats::ResolvedLayers layers = tmats::resolve_layers(spec.layers, context, spec.partial);
    if (layers.profile.is_wire && context.has_frames)
        profile::Given(layers.values)
            .first_given({"bus.encoding"})
            .fail(
                "bus.encoding is wire, which is for samples of a bus's own voltage; give tape.sample_type and "
                "tape.sample_rate if they have no header, or set it for one input alone, as input.2.bus.encoding");
    ResolvedProfile resolved{std::move(layers.profile)};
    resolved.values = std::move(layers.values);
    resolved.frame_source = std::move(layers.frame_source);
    resolved.bus_unknown = layers.bus_unknown;
    resolved.has_measurements_of_setup = layers.has_measurements_of_setup;
    resolved.disputes = std::move(layers.disputes);
    resolved.replay.dating.as_on_board = resolved.encoding == profile::Encoding::Aerospatiale;
    return resolved;
}

ResolvedProfile resolve_without_input(const ProfileSpec& spec) {
    if (spec.gives_frame()) return resolve_stated(spec);
    ProfileSpec frameless{.layers = spec.layers};
    std::erase_if(frameless.layers.values, [](const profile::Value& value) {
        return !value.key().starts_with("names.") && !value.key().starts_with("tmats.");
    });
    frameless.partial.encoding = profile::Encoding::None;
    frameless.partial.warnings = spec.partial.warnings;
    const std::shared_ptr<const profile::Tables>& tables = spec.layers.tables;
    if (tables) frameless.layers.tables = std::make_shared<const profile::Tables>(without_places_in_frames(*tables));
    ResolvedProfile resolved = resolve_stated(frameless, {.has_frames = false});
    if (!spec.layers.tmats) resolved.tables = tables;
    return resolved;
}

ResolvedProfile resolve_from_stream(ResolvedProfile stated, const Probe& probe, Need need) {
    if (need == Need::Bits) return stated;
    ResolvedProfile resolved = probe_and_decide_disputes(std::move(stated), probe);
    resolved.values = resolved.findings.added_to(resolved.values);
    resolved.apply(resolved.values);
    // A description lists the doubts by itself.
    if (need != Need::Description) append(resolved.warnings, resolved.findings.warnings);
    const detect::Fact* encoding = resolved.findings.fact("bus.encoding");
    if (encoding != nullptr && !encoding->found) resolved.bus_unknown = true;
    return resolved;
}

}  // namespace rebus::input
