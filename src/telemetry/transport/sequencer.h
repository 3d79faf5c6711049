#pragma once

#include <array>
#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "telemetry/transport/counts.h"
#include "telemetry/transport/headers.h"

namespace rebus::transport {

// Puts numbered datagrams back in order, and drops repeats. One with the last one's number but other bytes is new: the
// segments of a packet may share a number, and a sender's may be stuck. A number far from the rest is junk, unless the
// next datagram follows it: then the sender has restarted, or many were lost. A long run of repeats, from the sender's
// first number, is a restart too.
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
    using Counter = std::uint64_t Counts::*;

    struct Held {
        Held(const Unwrapped& datagram, Ticks now)
            : header(datagram), payload(datagram.payload.begin(), datagram.payload.end()), since(now) {}

        [[nodiscard]] Unwrapped datagram() const {
            Unwrapped restored = header;
            restored.payload = payload;
            return restored;
        }

        Unwrapped header;
        std::vector<std::uint8_t> payload;
        Ticks since;
    };
    // A datagram that has no place in the stream, unless the sender has started again. If so, it is taken off its
    // count.
    struct Stray {
        Held held;
        Counter counted_as;
    };

    void take_next(const Unwrapped& datagram, Ticks now, Counts& counts, const Deliver& deliver);
    void take_early(const Unwrapped& datagram, std::int64_t number, Ticks now, Counts& counts, const Deliver& deliver);
    void take_old(const Unwrapped& datagram, std::int64_t number, Ticks now, Counts& counts, const Deliver& deliver);
    void take_stray(const Unwrapped& datagram, Counter counter, Ticks now, Counts& counts, const Deliver& deliver);
    [[nodiscard]] bool could_open_stream(const Unwrapped& datagram) const;
    [[nodiscard]] bool strays_are_the_stream() const;
    void follow_strays(Ticks now, Counts& counts, const Deliver& deliver);
    void skip_to_held(Counts& counts, const Deliver& deliver);
    void deliver_held(Counts& counts, const Deliver& deliver);
    void pass(const Unwrapped& datagram, std::int64_t number, Counts& counts, const Deliver& deliver);
    [[nodiscard]] bool shared_a_number(const Unwrapped& datagram) const;
    [[nodiscard]] std::uint32_t& digest_at(std::int64_t number) {
        return digests_[static_cast<std::uint64_t>(number) % digests_.size()];
    }

    Ticks window_;
    bool started_ = false;
    std::int64_t first_ = 0;
    Ticks first_time_{};
    std::int64_t next_ = 0;  // It runs on where the datagrams' own numbers wrap.
    std::multimap<std::int64_t, Held> held_;
    std::size_t held_bytes_ = 0;
    Ticks last_in_order_{};
    std::vector<Stray> strays_;                  // Each follows the one before, and the stream has not gone on since.
    std::array<std::uint32_t, 1024> digests_{};  // Of the first datagram with each of the latest numbers; 0 if lost.
    // The digests of the latest datagrams that shared a number with an earlier one.
    // A packet's own sequence number takes twice as many segments to come round.
    std::array<std::uint32_t, 256> shared_digests_{};
    std::uint64_t shared_count_ = 0;
    Unwrapped last_;                 // The last delivered. Its payload is no longer valid.
    bool has_late_repeats_ = false;  // A repeat has come after other datagrams.
    unsigned packets_with_last_number_ = 0;
};

}  // namespace rebus::transport
