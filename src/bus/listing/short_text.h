#pragma once

#include <array>
#include <string>

#include "bus/listing/line.h"

namespace rebus::listing {

// What `write` puts in a Line: a word, or a message's commands or errors. Its data words would not fit.
template <class Write>
[[nodiscard]] std::string short_text(Write write) {
    std::array<char, 128> room{};
    Line line(room.data());
    write(line);
    return {room.data(), line.size()};
}

}  // namespace rebus::listing
