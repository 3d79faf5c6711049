#pragma once

#include "setup/tmats/layers.h"
#include "station/input/input_spec.h"
#include "station/input/profile_spec.h"
#include "station/input/resolved_profile.h"

namespace rebus::input {

// Every profile is resolved in these two steps, whatever its input. Each throws UsageError.

// Lays the user's keys over what TMATS says: the user's own file, or else the setup record in `context`.
[[nodiscard]] ResolvedProfile resolve_stated(const ProfileSpec& spec, const tmats::Context& context = {});

// Lets the stream decide what TMATS leaves open, and adds what the probe finds.
[[nodiscard]] ResolvedProfile resolve_from_stream(ResolvedProfile stated, const Probe& probe, Need need);

// For checking a dictionary, and the names in an expression, before there is any input. Throws UsageError.
[[nodiscard]] ResolvedProfile resolve_without_input(const ProfileSpec& spec);

}  // namespace rebus::input
