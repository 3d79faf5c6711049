#pragma once

#include "setup/detect/findings.h"
#include "station/link_status.h"
#include "station/opened_input.h"
#include "station/resolved_input.h"

namespace rebus::station {

// What a second look shows of an input that gave nothing.
struct Postmortem {
    LinkStatus link;  // With the tracks' apparent bit rates, and no frame length that would not work.
    detect::Findings other_format;
};

[[nodiscard]] Postmortem look_again(OpenedInput& input, const ResolvedInput& resolved, LinkStatus link);

}  // namespace rebus::station
