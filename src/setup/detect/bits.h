#pragma once

#include <functional>
#include <span>

#include "setup/detect/framing.h"

namespace rebus::detect {

// Finds whatever the given values leave out of the format of these levels.
[[nodiscard]] Findings examine_bits(Bytes levels, std::span<const profile::Value> given);

// The degree of the PN pattern that they open with, or 0.
[[nodiscard]] unsigned test_pattern_in(Bytes levels, std::span<const profile::Value> given);

// Adds what the words in these frames show.
[[nodiscard]] Findings describe_bus(const Framing& framing, std::span<const profile::Value> given);

// The bytes of a place that told nothing. In a repetitive file the next place is the same, but for where it starts.
class BarrenPlace {
public:
    void remember(Bytes bytes) { bytes_.assign(bytes.begin(), bytes.end()); }
    [[nodiscard]] bool is_repeated_by(Bytes other) const;

private:
    std::vector<std::uint8_t> bytes_;
};

// Gives up to so many bytes from an offset, valid until the next call.
using Look = std::function<Bytes(std::uint64_t offset, std::size_t count)>;

// Examines a few places within `size` bytes, and reads on from one only as far as it needs to be sure.
[[nodiscard]] Findings examine_stream(const Look& look, std::uint64_t size, std::span<const profile::Value> given);

}  // namespace rebus::detect
