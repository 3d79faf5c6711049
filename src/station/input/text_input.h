#pragma once

#include <optional>
#include <string>

#include "base/bytes.h"

namespace rebus::input {

// An input that is text, however it was saved, and no JSON Lines listing.
struct TextInput {
    std::string advice;  // What it is and what to do with it, as in "a VCD file; ...".
    bool is_known_kind;  // If not, its bytes may only happen to be printable.
};

[[nodiscard]] std::optional<TextInput> recognize_text(Bytes start);

}  // namespace rebus::input
