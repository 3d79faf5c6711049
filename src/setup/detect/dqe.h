#pragma once

#include <functional>
#include <span>

#include "setup/detect/dump.h"
#include "setup/detect/findings.h"
#include "setup/profile/value.h"

namespace rebus::detect {

// As `examine_stream`, for the payload of bits in data quality encapsulation, which the given values state or the
// bits show. Any others are left to `examine_plain`.
[[nodiscard]] Findings examine_encapsulated(const StoredBits& stream, std::span<const profile::Value> given,
                                            const std::function<Findings()>& examine_plain);

}  // namespace rebus::detect
