#pragma once

#include <map>
#include <optional>
#include <vector>

#include "telemetry/transport/counts.h"
#include "telemetry/transport/headers.h"

namespace rebus::transport {

// Joins the segments of Chapter 10 packets, in transfer format 1 or 2. They may come in any order, where their headers
// show which packet each is of. A packet that lacks one is left out whole, and counted.
class Reassembler {
public:
    explicit Reassembler(bool is_format_2) : is_format_2_(is_format_2) {}

    // Gives the datagram's own packets, or the one that it completes. They are valid until the next call.
    [[nodiscard]] std::optional<Bytes> take(const Unwrapped& datagram, Counts& counts);
    // Datagrams were lost here.
    void cut() { ++cuts_; }
    // Gives up on all, and starts afresh.
    void end(Counts& counts);

    // Whether the latest datagram was a segment of a packet that is not whole yet.
    [[nodiscard]] bool is_within_packet() const;

private:
    // A packet of which some segments have come.
    struct Partial {
        // What its segments have in common: in format 1 the packet's sequence number, in format 2 the datagram's.
        std::uint32_t key = 0;
        std::uint32_t stated_size = 0;
        std::map<std::uint32_t, std::vector<std::uint8_t>> segments;  // By offset.
        std::size_t bytes = 0;
        std::optional<std::size_t> size;  // By the packet's own header.
        std::uint64_t last_datagram = 0;
        std::uint64_t cuts = 0;      // The value of `cuts_` when it began.
        bool may_be_mixed = false;   // It may have another packet's segments.
        bool began_earlier = false;  // It began before the first datagram came, so it does not count as lost.

        // The bytes of memory that it takes.
        [[nodiscard]] std::size_t memory() const;
    };
    using Partials = std::vector<Partial>;  // Of one channel, the newest last.

    [[nodiscard]] Partials::iterator place_for(const Unwrapped::Segment& segment, std::uint32_t key, Partials& partials,
                                               Counts& counts);
    [[nodiscard]] Partials::iterator find(const Unwrapped::Segment& segment, std::uint32_t key, Partials& partials);
    void discard(const Partial& partial, Counts& counts);
    // Puts the segments together in `packet_`, until it has `size` bytes. Returns whether it does, with none missing.
    bool join(const Partial& partial, std::size_t size);

    bool is_format_2_;
    std::map<std::uint16_t, Partials> channels_;
    std::size_t memory_ = 0;
    std::uint64_t datagrams_ = 0;
    std::uint64_t cuts_ = 0;
    bool saw_packet_start_ = false;
    std::optional<std::uint32_t> first_key_;
    bool keys_vary_ = false;           // Otherwise they tell nothing.
    bool numbers_are_shared_ = false;  // Format 2's, by the segments of a packet.
    std::vector<std::uint8_t> packet_;
};

}  // namespace rebus::transport
