#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>
#include <vector>

namespace rebus {

static_assert(std::endian::native == std::endian::little);

using Bytes = std::span<const std::uint8_t>;

[[nodiscard]] inline Bytes bytes_of(std::string_view text) {
    return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

[[nodiscard]] inline std::string_view text_of(Bytes bytes) {
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

// Integers in little-endian and big-endian order, at any alignment. Sizes are in bytes.
template <class Integer>
[[nodiscard]] Integer load_little(const std::uint8_t* at, std::size_t size = sizeof(Integer)) {
    Integer value = 0;
    std::memcpy(&value, at, size);
    return value;
}

template <std::size_t Size>
void append_little(std::vector<std::uint8_t>& out, std::uint64_t value) {
    for (std::size_t n = 0; n < Size; ++n) out.push_back(static_cast<std::uint8_t>(value >> 8 * n));
}

template <std::size_t Size>
[[nodiscard]] std::uint32_t load_big(const std::uint8_t* at) {
    std::uint32_t value = 0;
    for (std::size_t n = 0; n < Size; ++n) value = value << 8 | at[n];
    return value;
}

template <std::size_t Size>
void append_big(std::vector<std::uint8_t>& out, std::uint64_t value) {
    for (std::size_t n = Size; n-- > 0;) out.push_back(static_cast<std::uint8_t>(value >> 8 * n));
}

// Where a writer's bytes go. It throws Failure if they cannot be taken.
class ByteSink {
public:
    virtual ~ByteSink() = default;
    virtual void write(Bytes bytes) = 0;
    // Writes over the first bytes, where that can be done.
    virtual void rewrite_start(Bytes /*bytes*/) {}
};

}  // namespace rebus
