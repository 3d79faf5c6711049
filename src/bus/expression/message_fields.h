#pragma once

#include <span>
#include <string>
#include <string_view>

#include "bus/mil1553/message.h"

namespace rebus::expression {

// Something about a message that an expression can name.
struct Field {
    std::string name;
    double (*read)(const mil1553::MessageView& message, unsigned which);
    unsigned which = 0;  // Of its commands or data words, from 0.

    // Missing if the message has no such thing.
    [[nodiscard]] double of(const mil1553::MessageView& message) const { return read(message, which); }
};

[[nodiscard]] std::span<const Field> message_fields();
[[nodiscard]] const Field* field_named(std::string_view name);

// What an expression calls a measurement: "Pitch rate" is Pitch_rate, "28V" is m_28V, and "count" is m_count.
[[nodiscard]] std::string name_in_expressions(std::string_view measurement);

}  // namespace rebus::expression
