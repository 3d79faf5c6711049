#pragma once

#include <string_view>

#include "bus/mil1553/message.h"
#include "setup/tmats/attributes.h"
#include "setup/tmats/layers.h"

namespace rebus::input {

// The names of a recording's 1553 channels.
[[nodiscard]] mil1553::BusNames names_in(const tmats::Tmats& tmats);
// Those that the user gave.
[[nodiscard]] mil1553::BusNames names_given(const tmats::Layers& layers);
// A setup record names channels, and one of them may stand for bus 0.
[[nodiscard]] mil1553::BusNames with_bus_zero_named(mil1553::BusNames names, std::string_view setup_record);

}  // namespace rebus::input
