#pragma once

#include <cstdint>
#include <string>

#include "base/error.h"
#include "station/link_status.h"
#include "station/opened_input.h"
#include "station/postmortem.h"
#include "station/resolved_input.h"
#include "station/resolved_profile.h"

namespace rebus::station {

// The cause and the remedy, for an input that gave no message.
[[nodiscard]] std::string why_nothing_decoded(const ResolvedProfile& profile, const Postmortem& postmortem);
// The same after a second look at the input, with its name, and with its warnings as notes: no summary will follow.
[[nodiscard]] Failure nothing_decoded_from(OpenedInput& input, const ResolvedInput& resolved, const LinkStatus& link);

// For a bit error test that found no pattern in so many bits. `degree` is 0 if any would have done.
[[nodiscard]] std::string why_no_pattern(const ResolvedProfile& profile, const LinkStatus& link, unsigned degree,
                                         std::uint64_t bits);

}  // namespace rebus::station
