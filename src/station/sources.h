#pragma once

#include <memory>
#include <string>

#include "setup/profile/profile.h"
#include "station/source.h"

// For bits and for listings. None feeds anything: take a copy.
namespace rebus::station {

[[nodiscard]] std::unique_ptr<const Source> bits_source(const profile::Profile& profile);
[[nodiscard]] std::unique_ptr<const Source> json_source(const std::string& name, const profile::Profile& profile);

}  // namespace rebus::station
