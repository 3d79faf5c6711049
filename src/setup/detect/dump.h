#pragma once

#include <optional>
#include <span>

#include "setup/detect/bits.h"
#include "setup/profile/value.h"

namespace rebus::detect {

enum class Store : std::uint8_t {
    File,
    Datagrams,
    // Datagrams that are probed again and again: only the profile's sync and line code are tried.
    DatagramsQuickly,
};

// A file, or the payloads of datagrams, that may be a dump from another decommutator.
struct StoredBits {
    ReadAt read_at;
    std::uint64_t size;        // Of the part that can be read.
    bool reaches_end = false;  // That part ends where the file does.
    Store store = Store::File;
};

// The [dump] keys that the given values leave out, and any warnings. For an ordinary file of bits there are none.
[[nodiscard]] Findings find_dump(const StoredBits& file, std::span<const profile::Value> given);

// The [dump] keys for a file that stores one bit in each byte, whether or not it has frames. Any other gives none.
[[nodiscard]] Findings find_one_bit_per_byte(Bytes start, std::span<const profile::Value> given);

// As `examine_stream`, for a file that is stored as the given [dump] keys and those found say.
[[nodiscard]] Findings examine_dump(const StoredBits& file, const Findings& layout,
                                    std::span<const profile::Value> given);

}  // namespace rebus::detect
