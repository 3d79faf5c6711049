#pragma once

#include <memory>

#include "base/bits.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/measurement.h"
#include "station/outcome.h"

namespace rebus::station {

// A sink that wants nothing.
[[nodiscard]] mil1553::MessageSink& nowhere();

// Where a source's products go. Only one that holds bits has samples or bits to give.
struct Taps {
    mil1553::MessageSink* messages = &nowhere();
    parameters::SampleSink* samples = nullptr;
    BitSink* bits = nullptr;
};

// How far a network stream had got, and when that arrived.
struct Reached {
    Timestamp timestamp;
    Ticks arrival;
};

// The stages that turn one kind of input into messages, not yet in time order.
class Source {
public:
    virtual ~Source() = default;

    // `offset` is that of the first byte, in the input.
    virtual void push(Bytes bytes, std::uint64_t offset) = 0;
    virtual void finish() = 0;
    // Before a stop, or in place of `finish` after a failure: hands on what a source that lags has already been given.
    virtual void catch_up() {}

    // A source in the same state, which feeds the taps.
    [[nodiscard]] virtual std::unique_ptr<Source> copy(const Taps& taps) const = 0;
    virtual void add_counts(Outcome& outcome) const = 0;
    // For the payloads of datagrams: a break between two, and the time at which the one at this offset arrived.
    virtual void cut() {}
    virtual void add_time_reference(std::uint64_t /*offset*/, const pcm::StreamTime& /*time*/) {}

    // How far behind its `set_watermark` a message may still come, and how far that trails the newest data.
    [[nodiscard]] virtual Ticks disorder() const { return ClockSettings::step_back; }
    [[nodiscard]] virtual Ticks lateness() const { return {}; }
    [[nodiscard]] virtual std::optional<Reached> reached() const { return {}; }
    [[nodiscard]] virtual bool holds_bits() const { return false; }
    [[nodiscard]] virtual std::uint64_t frames() const { return 0; }
};

// Stages are values, so a copy needs only to be wired up again.
template <class Stages>
class Copyable : public Source {
public:
    [[nodiscard]] std::unique_ptr<Source> copy(const Taps& taps) const final {
        auto twin = std::make_unique<Stages>(static_cast<const Stages&>(*this));
        twin->attach(taps);
        return twin;
    }
};

}  // namespace rebus::station
