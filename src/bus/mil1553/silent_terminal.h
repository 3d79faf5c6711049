#pragma once

#include <optional>

#include "bus/mil1553/message.h"

namespace rebus::mil1553 {

// The terminal that did not answer a message with `no-response`. In an RT-to-RT that is the transmitter, or the
// receiver once the data has come. Nothing if the command is missing, or is a broadcast, which nobody answers.
[[nodiscard]] std::optional<unsigned> silent_rt(const Message& message);

}  // namespace rebus::mil1553
