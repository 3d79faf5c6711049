#pragma once

#include <map>
#include <optional>
#include <vector>

#include "base/datagram.h"
#include "base/wire.h"
#include "telemetry/transport/reassembler.h"
#include "telemetry/transport/sequencer.h"

namespace rebus::transport {

// Takes the stream of bytes that datagrams carried.
class StreamSink {
public:
    virtual ~StreamSink() = default;
    virtual void take(Bytes payload) = 0;
    // What follows does not run on from what came before.
    virtual void cut() = 0;
    // The sender's clock at the next payload's first bit, from 001:00:00:00.
    virtual void stamp(Ticks /*time*/) {}
};

// Turns arrivals into one sender's stream of bytes. Another sender is followed only once that one has stopped, and then
// from its first datagram. The result depends on the arrivals' times alone, not on how many ticks come between them, so
// a capture gives what the live run gave.
class Receiver {
public:
    // `settings` have a format.
    Receiver(const Settings& settings, StreamSink& next)
        : settings_(settings),
          sequencer_(settings.reorder),
          reassembler_(settings.format == Format::Transfer2),
          next_(&next) {}

    void push(const Arrival& arrival, Bytes payload);
    void finish();

    [[nodiscard]] const Counts& counts() const { return counts_; }

private:
    void take(const Unwrapped& datagram, std::size_t size);
    void hold_other_sender(const Arrival& arrival, Bytes payload);
    void follow_other_sender(bool at_the_end);
    void restart();
    // How long the sender must be silent before another is followed.
    [[nodiscard]] Ticks takeover_delay() const;
    void deliver(const Unwrapped* datagram);
    void deliver_pieces(const Unwrapped& datagram);
    void cut();
    [[nodiscard]] Sequencer::Deliver deliverer() {
        return [this](const Unwrapped* datagram) { deliver(datagram); };
    }

    Settings settings_;
    Sequencer sequencer_;
    Reassembler reassembler_;
    Wire<StreamSink> next_;
    std::optional<Ticks> stamp_;
    Ticks now_{};  // It never goes back, as stamps may.
    std::optional<std::pair<Endpoint, Endpoint>> sender_;
    Ticks last_heard_{};
    Ticks usual_gap_{};                         // A running mean of the time between that sender's datagrams.
    std::size_t largest_ = 0;                   // Of that sender's datagrams.
    std::vector<std::uint8_t> other_arrivals_;  // Other senders' arrivals since that one was last heard.
    std::map<Endpoint, std::size_t> other_senders_;
    bool broken_ = true;  // Nothing has been delivered since the last break, or the start.
    Counts counts_;
};

}  // namespace rebus::transport
