#pragma once

#include <memory>
#include <vector>

#include "setup/profile/profile.h"
#include "station/source.h"

namespace rebus::station {

// Takes blocks of arrivals, and feeds their payloads to `inner`. `backlog` is what arrived while the format was being
// found; it goes first. The profile has a network format. `starts_by_arrival` is for Chapter 10 that
// has had no time packet, so that the profile's start is the first datagram's arrival.
[[nodiscard]] std::unique_ptr<const Source> network_source(const profile::Profile& profile, const Source& inner,
                                                           std::vector<std::uint8_t> backlog,
                                                           bool starts_by_arrival = false);

}  // namespace rebus::station
