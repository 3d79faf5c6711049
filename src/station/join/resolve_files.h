#pragma once

#include <atomic>
#include <cstddef>
#include <optional>

#include "station/join/member.h"

namespace rebus::join {

// Finds the format of each member that is a file or a pipe. One that is too poor to show its own borrows another's. One
// that cannot be decoded, or that repeats another, is left out with a warning. Throws UsageError.
void resolve_files(Members& members, const std::atomic<bool>& stop);

// Of those whose format is known, the one whose profile serves the outputs: it has measurements, and is the surest.
[[nodiscard]] std::optional<std::size_t> choose_lead(const Members& members);

}  // namespace rebus::join
