#pragma once

#include <functional>
#include <span>

#include "setup/detect/framing.h"
#include "setup/profile/value.h"

namespace rebus::detect {

// Finds whatever the given values leave out of the format of these levels.
[[nodiscard]] Findings examine_bits(Bytes levels, std::span<const profile::Value> given);

// The degree of the PN test pattern that the levels open with, or 0.
[[nodiscard]] unsigned test_pattern_in(Bytes levels, std::span<const profile::Value> given);

// The framing's findings, with what the words in its frames show of a bus.
[[nodiscard]] Findings describe_bus(const Framing& framing, std::span<const profile::Value> given);

// Remembers a sample in which nothing was found. In a repetitive file the next sample is the same but for where it
// starts, and need not be searched.
class FailedSample {
public:
    void remember(Bytes bytes) { bytes_.assign(bytes.begin(), bytes.end()); }
    [[nodiscard]] bool is_repeated_by(Bytes other) const;

private:
    std::vector<std::uint8_t> bytes_;
};

// Gives up to `count` bytes from an offset, valid until the next call.
using ReadAt = std::function<Bytes(std::uint64_t offset, std::size_t count)>;

// As `examine_bits`, for a stream of `size` bytes. It samples a few places, and reads on from each only until it is
// sure.
[[nodiscard]] Findings examine_stream(const ReadAt& read_at, std::uint64_t size, std::span<const profile::Value> given);

}  // namespace rebus::detect
