#pragma once

#include <string_view>
#include <vector>

#include "bus/mil1553/message.h"

namespace rebus::listing {

// What one line of a listing says.
struct JsonLine {
    // So many bytes after a line's end must be there to be read, whatever they hold.
    static constexpr std::size_t padding = 64;

    // Replaces what this holds. Throws Failure with what is wrong.
    void read(std::string_view line, const mil1553::Buses& revision_a);

    std::vector<mil1553::Message> pieces;
    bool states_errors = false;
    // Its type, rt, subaddress or silent_rt is not what its command word says.
    bool contradicts_command = false;

private:
    std::vector<mil1553::Word> words_;
};

}  // namespace rebus::listing
