#pragma once

#include "setup/detect/findings.h"
#include "station/decode/link_status.h"
#include "station/input/opened_input.h"
#include "station/input/resolved_input.h"

namespace rebus::decode {

// What a second look shows of an input that gave nothing.
struct Postmortem {
    LinkStatus link;  // With the tracks' apparent bit rates, and no frame length that would not work.
    detect::Findings other_format;
};

[[nodiscard]] Postmortem investigate(input::OpenedInput& input, const input::ResolvedInput& resolved, LinkStatus link);

}  // namespace rebus::decode
