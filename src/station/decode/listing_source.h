#pragma once

#include <memory>
#include <string>

#include "setup/profile/profile.h"
#include "station/decode/source.h"

namespace rebus::decode {

// For JSON Lines. `name` is the file's, for what is wrong in it.
[[nodiscard]] std::unique_ptr<const Source> listing_source(const std::string& name, const profile::Profile& profile);

}  // namespace rebus::decode
