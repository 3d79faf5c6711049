#pragma once

#include <optional>
#include <string>

#include "setup/profile/profile.h"
#include "setup/profile/tables.h"
#include "setup/tmats/attributes.h"

namespace rebus::tmats {

// Which of a TMATS's groups describe an input.
struct Scope {
    bool has_frames = false;
    std::optional<std::string> format;  // The P group of those frames, if there is one.
    bool names_messages = false;
    bool has_measurements = true;
};

// The D and B groups' measurements, with their C groups. One that cannot be converted is among the skipped.
[[nodiscard]] profile::Tables measurement_tables(const Tmats& tmats, const Scope& scope,
                                                 const profile::Profile& profile);

[[nodiscard]] bool has_frame_measurements(const Tmats& tmats);
[[nodiscard]] bool has_bus_measurements(const Tmats& tmats);

}  // namespace rebus::tmats
