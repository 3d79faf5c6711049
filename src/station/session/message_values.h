#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "bus/mil1553/message.h"
#include "bus/parameters/dictionary.h"

namespace rebus::session {

// What a message says of one measurement.
struct MessageValue {
    std::uint32_t measurement = 0;  // Its index in the dictionary.
    std::string text;               // With its units or its state; or else why there is no value.
    std::string number;             // Empty if there is none.
    bool is_beyond_limits = false;
};

// One for each measurement that the dictionary reads from such a message.
[[nodiscard]] std::vector<MessageValue> values_in(const mil1553::Message& head,
                                                  const parameters::Dictionary& dictionary);

}  // namespace rebus::session
