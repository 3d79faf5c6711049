#pragma once

#include <optional>
#include <string>

#include "station/commands/observer.h"
#include "station/input/profile_spec.h"
#include "station/io/input.h"

namespace rebus::commands {

// A CSV or YAML dictionary, or a TMATS file that has measurements, as a TOML profile that gives the same values.
// Nothing if the input is none of those. `profile` may say how to read it. Throws UsageError for a wrong entry.
[[nodiscard]] std::optional<std::string> inspect_dictionary(io::Input& input, const input::ProfileSpec& profile,
                                                            Observer& observer);

}  // namespace rebus::commands
