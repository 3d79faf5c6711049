#pragma once

#include <cstdint>

namespace rebus::aerospatiale {

// The kind of errors that the link has lately made, apart from long fades. It may make the same kind undetected.
enum class LinkErrors : std::uint8_t {
    None,
    Scattered,  // One bit at a time, which any parity shows.
    Clustered,  // Several together, which can change a word and pass every check.
};

struct LinkState {
    LinkErrors errors = LinkErrors::None;
    std::uint64_t damage_signs = 0;  // Of damage, or of what may be damage, since the stream began.
};

}  // namespace rebus::aerospatiale
