#include "station/input/resolver.h"

#include <utility>

#include "setup/detect/findings.h"
#include "setup/profile/profile.h"
#include "station/input/disputes.h"

namespace rebus::input {

ResolvedProfile resolve_stated(const ProfileSpec& spec, const tmats::Context& context) {
    tmats::ResolvedLayers layers = tmats::resolve_layers(spec.layers, context, spec.partial);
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
    // Any word of the longest frame that detection could find is to pass.
    ProfileSpec roomy = spec;
    pcm::FrameFormat& format = roomy.partial.format;
    format.words = (pcm::FrameFormat::longest_frame - format.sync_bits) / (format.word_bits + format.parity_bits());
    return resolve_stated(roomy, {.has_frames = false});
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
