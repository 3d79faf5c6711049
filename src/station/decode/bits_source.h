#pragma once

#include <memory>

#include "setup/profile/profile.h"
#include "station/decode/source.h"

namespace rebus::decode {

// For packed bits, or a dump of them. Like every new source, it feeds nothing: take a copy.
[[nodiscard]] std::unique_ptr<const Source> bits_source(const profile::Profile& profile);

}  // namespace rebus::decode
