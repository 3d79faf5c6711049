#pragma once

#include <optional>
#include <string>

#include "telemetry/pcm/link_quality.h"
#include "telemetry/signal/line_code.h"

namespace rebus::station {

// A warning, if the link was so poor that some message without `link` is likely to be wrong.
[[nodiscard]] std::optional<std::string> unseen_damage_warning(const pcm::LinkQuality& link, signal::LineCode code);

}  // namespace rebus::station
