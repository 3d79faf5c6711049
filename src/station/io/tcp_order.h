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

// Takes captured TCP segments, and gives their bytes in order as arrivals, leaving out what was sent again. A gap that
// is not filled within a second is a loss.
class TcpOrder {
public:
    static constexpr std::size_t most_held_bytes = 4 << 20;

    using Ends = std::pair<Endpoint, Endpoint>;
    // The byte that each connection, from one end to the other, should send next.
    using NextBytes = std::map<Ends, std::int64_t>;

    // Other servers' segments are then passed on as they come.
    void wait_only_for(const Endpoint& server) { server_ = server; }
    // `first` is the number of the segment's first byte; without data, it tells where a connection starts.
    // Each call appends what is now in order.
    void take(const Arrival& arrival, std::uint32_t first, Bytes data, std::vector<std::uint8_t>& block);
    // Gives up on a gap that is too old by this time.
    void wait_until(Ticks time, std::vector<std::uint8_t>& block);
    // Passes on all that is held, with the gaps as losses.
    void give_up(std::vector<std::uint8_t>& block);

    [[nodiscard]] bool is_waiting() const { return !held_.empty(); }
    // Segments that were sent again, or came after a gap.
    [[nodiscard]] std::uint64_t out_of_order() const { return out_of_order_; }
    // The next byte of each of the server's connections, up to a limit.
    [[nodiscard]] NextBytes next_bytes_of(const Endpoint& server) const;
    void resume_at(const NextBytes& next_bytes) { next_byte_ = next_bytes; }

private:
    struct Segment {
        Arrival arrival;
        std::vector<std::uint8_t> data;
    };

    void pass(Arrival arrival, std::int64_t first, Bytes data, std::vector<std::uint8_t>& block);
    // Passes on the held segments that `filler` has brought into order.
    void pass_held(const Arrival& filler, std::vector<std::uint8_t>& block);

    std::optional<Endpoint> server_;
    NextBytes next_byte_;
    std::map<std::pair<Ends, std::int64_t>, Segment> held_;
    std::size_t held_bytes_ = 0;
    Ticks held_since_{};
    std::uint64_t out_of_order_ = 0;
};

}  // namespace rebus::io
