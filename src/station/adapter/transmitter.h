#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>

#include "base/time.h"
#include "bus/mil1553/message.h"

namespace rebus::adapter {

// An adapter leaves at zero what cannot happen to it.
struct TransmitterCounts {
    std::uint64_t messages = 0;  // That it was sent.
    std::uint64_t words = 0;
    std::uint64_t device_words = 0;    // That it put on the bus, by its own account.
    std::uint64_t late_messages = 0;   // That it dropped, for coming after their time.
    std::uint64_t lost_blocks = 0;     // That were corrupted on their way to it.
    std::uint64_t stalls = 0;          // Of its connection, which were cleared.
    std::uint64_t bursts_broken = 0;   // By a gap, for being longer than it may send.
    std::uint64_t messages_moved = 0;  // Behind a broken burst.
    bool others_heard = false;
};

// An adapter that puts messages on one dual-redundant bus, at times on its own clock.
// This is all that another maker's adapter has to provide. Each call may throw Failure.
class Transmitter {
public:
    virtual ~Transmitter() = default;

    // One that cannot sends such a word with a malformed sync, as it does any other faulty word.
    [[nodiscard]] virtual bool sends_bad_parity() const = 0;

    // Fails if anybody else is heard within `listen`.
    virtual void arm(Ticks listen, const std::atomic<bool>& stop) = 0;
    // Silences the bus at the end of the present message.
    virtual void disarm() = 0;

    // As of the last `poll` or `refresh`, which waits for a new reading.
    [[nodiscard]] virtual Ticks clock() const = 0;
    virtual void refresh() = 0;
    // How far ahead of its clock a message may be queued.
    [[nodiscard]] virtual Ticks longest_lead() const = 0;

    virtual void queue(const mil1553::MessageView& message, Ticks start) = 0;
    // Keeps the queue moving, for up to `wait`.
    virtual void poll(std::chrono::milliseconds wait) = 0;
    [[nodiscard]] virtual bool has_played_all() const = 0;

    [[nodiscard]] virtual TransmitterCounts counts() const = 0;
};

}  // namespace rebus::adapter
