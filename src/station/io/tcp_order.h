#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "base/bytes.h"
#include "base/datagram.h"
#include "base/time.h"

namespace rebus::io {

// Puts captured TCP segments back in order, and leaves out what was sent again. A gap that is not filled within a
// second is a loss.
class TcpOrder {
public:
    static constexpr std::size_t most_held_bytes = 4 << 20;

    using Ends = std::pair<Endpoint, Endpoint>;
    // The byte that each connection, from one end to the other, should send next.
    using Places = std::map<Ends, std::int64_t>;

    // Other servers' segments are then passed on as they come.
    void wait_only_for(const Endpoint& server) { server_ = server; }
    // `first` is the number of the segment's first byte; without data, it tells where a connection starts.
    // Each call appends what is now in order.
    void take(const Arrival& arrival, std::uint32_t first, Bytes data, std::vector<std::uint8_t>& block);
    void wait_until(Ticks time, std::vector<std::uint8_t>& block);
    void give_up(std::vector<std::uint8_t>& block);

    [[nodiscard]] bool is_waiting() const { return !held_.empty(); }
    // Segments that were sent again, or came after a gap.
    [[nodiscard]] std::uint64_t out_of_place() const { return out_of_place_; }
    // Of a few connections at most.
    [[nodiscard]] Places places_of(const Endpoint& server) const;
    void resume_at(const Places& places) { next_byte_ = places; }

private:
    struct Segment {
        Arrival arrival;
        std::vector<std::uint8_t> data;
    };

    void pass(Arrival arrival, std::int64_t first, Bytes data, std::vector<std::uint8_t>& block);
    // Passes those that now follow on.
    void pass_held(const Arrival& filler, std::vector<std::uint8_t>& block);

    std::optional<Endpoint> server_;
    Places next_byte_;
    std::map<std::pair<Ends, std::int64_t>, Segment> held_;
    std::size_t held_bytes_ = 0;
    Ticks held_since_{};
    std::uint64_t out_of_place_ = 0;
};

}  // namespace rebus::io
