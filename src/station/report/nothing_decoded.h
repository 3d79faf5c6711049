#pragma once

#include <cstdint>
#include <string>

#include "base/error.h"
#include "station/decode/link_status.h"
#include "station/decode/postmortem.h"
#include "station/input/opened_input.h"
#include "station/input/resolved_input.h"
#include "station/input/resolved_profile.h"

namespace rebus::report {

// The cause and the remedy, for an input that gave no message.
[[nodiscard]] std::string why_nothing_decoded(const input::ResolvedProfile& profile,
                                              const decode::Postmortem& postmortem);
// The same after a second look at the input, with its name, and with its warnings as notes: no summary will follow.
[[nodiscard]] Failure nothing_decoded_from(input::OpenedInput& input, const input::ResolvedInput& resolved,
                                           const decode::LinkStatus& link);

// For a bit error test that found no pattern in so many bits. `degree` is 0 if any would have done.
[[nodiscard]] std::string why_no_pattern(const input::ResolvedProfile& profile, const decode::LinkStatus& link,
                                         unsigned degree, std::uint64_t bits);

}  // namespace rebus::report
