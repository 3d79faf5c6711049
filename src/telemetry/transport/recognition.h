#pragma once

#include <span>

#include "base/bytes.h"
#include "telemetry/transport/settings.h"

namespace rebus::transport {

// The format that these datagrams, from one sender, have by their content.
[[nodiscard]] Format format_of(std::span<const Bytes> datagrams, Settings settings);

// Whether some of the datagrams, however few, are of this format, which is iNET-X or IENA.
[[nodiscard]] bool has_some_of(Format format, std::span<const Bytes> datagrams, Settings settings);

}  // namespace rebus::transport
