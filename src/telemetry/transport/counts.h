#pragma once

#include <cstdint>

namespace rebus::transport {

// What a Receiver has seen. All count datagrams, except `bytes` and the fields from `restarts` on.
struct Counts {
    std::uint64_t datagrams = 0;
    std::uint64_t bytes = 0;
    std::uint64_t lost = 0;     // By their sequence numbers.
    std::uint64_t dropped = 0;  // By this machine, or missing from a capture. With numbers, these are in `lost` too.
    std::uint64_t repeated = 0;
    std::uint64_t reordered = 0;  // And put right.
    std::uint64_t too_late = 0;   // They came after they had been counted as lost.
    std::uint64_t junk = 0;
    std::uint64_t foreign = 0;  // From another sender than the one followed.
    std::uint64_t other_streams = 0;
    std::uint64_t source_failures = 0;
    std::uint64_t source_losses = 0;  // The sender said that it had lost data before them.
    std::uint64_t restarts = 0;
    std::uint64_t incomplete_packets = 0;
    std::uint64_t overlong_packets = 0;  // Setup records whose segments were too many to hold.
    std::uint64_t breaks = 0;
    bool loss_known = true;  // Not so where datagrams have no sequence numbers, or all have the same.

    friend bool operator==(const Counts&, const Counts&) = default;
};

}  // namespace rebus::transport
