#pragma once

#include <memory>
#include <optional>
#include <string>

#include "chapter10/timeline.h"
#include "profile/profile.h"
#include "station/source.h"

// One for each kind of input. None feeds anything: take a copy.
namespace rebus::station {

[[nodiscard]] std::unique_ptr<const Source> bits_source(const profile::Profile& profile);
[[nodiscard]] std::unique_ptr<const Source> json_source(const std::string& name, const profile::Profile& profile);
// Of one PCM channel or, with none, of all 1553 channels.
[[nodiscard]] std::unique_ptr<const Source> chapter10_source(const profile::Profile& profile,
                                                             std::optional<chapter10::Tie> first_tie,
                                                             std::optional<std::uint16_t> pcm_channel);

}  // namespace rebus::station
