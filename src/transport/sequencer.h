#pragma once

#include <array>
#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "transport/counts.h"
#include "transport/headers.h"

namespace rebus::transport {

// Puts numbered datagrams back in order, and drops repeats. A number far from the rest is junk, unless the next
// datagram follows it: then the sender has restarted, or many were lost.
class Sequencer {
public:
    static constexpr std::int64_t most_held = 4096;

    // Gets each datagram in order, and nothing in place of a run of lost ones.
    using Deliver = std::function<void(const Unwrapped*)>;

    explicit Sequencer(Ticks window) : window_(window) {}

    void take(const Unwrapped& datagram, Ticks now, Counts& counts, const Deliver& deliver);
    // Gives up on what has been missing too long.
    void wait_until(Ticks now, Counts& counts, const Deliver& deliver);
    // Gives up on all, and starts afresh.
    void end(Counts& counts, const Deliver& deliver);

private:
    struct Held {
        Held(const Unwrapped& datagram, Ticks now)
            : header(datagram), payload(datagram.payload.begin(), datagram.payload.end()), since(now) {}

        Unwrapped header;
        std::vector<std::uint8_t> payload;
        Ticks since;
    };

    void take_stranger(const Unwrapped& datagram, std::int64_t ahead, Ticks now, Counts& counts,
                       const Deliver& deliver);
    void skip_to_held(Counts& counts, const Deliver& deliver);
    void deliver_held(const Deliver& deliver);
    void pass(const Unwrapped& datagram, const Deliver& deliver);
    [[nodiscard]] std::uint32_t& digest_at(std::int64_t number) {
        return digests_[static_cast<std::uint64_t>(number) % digests_.size()];
    }

    Ticks window_;
    std::optional<std::int64_t> next_;  // It runs on where the datagrams' own numbers wrap.
    std::map<std::int64_t, Held> held_;
    std::size_t held_bytes_ = 0;
    Ticks last_in_order_{};
    std::optional<Held> stranger_;
    std::array<std::uint32_t, 1024> digests_{};  // Of the latest payloads; 0 for one that was lost.
};

}  // namespace rebus::transport
