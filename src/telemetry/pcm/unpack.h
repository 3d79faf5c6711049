#pragma once

#include <cstddef>
#include <cstdint>

namespace rebus::pcm {

// Reads `count` 24-bit words from bit `offset` on. It may read 64 bytes past them, and write 16 words too many.
void unpack_24(const std::uint8_t* bytes, unsigned offset, bool inverted, std::size_t count, std::uint32_t* out);

// The same for bytes.
void unpack_8(const std::uint8_t* bytes, unsigned offset, bool inverted, std::size_t count, std::uint32_t* out);

}  // namespace rebus::pcm
