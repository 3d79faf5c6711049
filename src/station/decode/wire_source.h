#pragma once

#include <memory>
#include <string>

#include "setup/profile/profile.h"
#include "station/decode/source.h"
#include "station/input/resolved_input.h"

namespace rebus::decode {

// For a value change dump. `name` is the file's, for what is wrong in it.
[[nodiscard]] std::unique_ptr<const Source> logic_source(const std::string& name, const profile::Profile& profile);
// For samples of a bus's own voltage.
[[nodiscard]] std::unique_ptr<const Source> voltage_source(const input::BusVoltage& voltage,
                                                           const profile::Profile& profile);

}  // namespace rebus::decode
