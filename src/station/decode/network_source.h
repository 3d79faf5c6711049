#pragma once

#include <memory>

#include "setup/profile/profile.h"
#include "station/decode/source.h"

namespace rebus::decode {

// Takes blocks of arrivals, and feeds their payloads to a copy of `payloads`. The profile has a network format.
// `starts_by_arrival` is for Chapter 10 that has had no time packet, so that the profile's start is the first
// datagram's arrival.
[[nodiscard]] std::unique_ptr<const Source> network_source(const profile::Profile& profile, const Source& payloads,
                                                           bool starts_by_arrival = false);

}  // namespace rebus::decode
