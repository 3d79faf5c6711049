#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "base/bytes.h"
#include "base/datagram.h"
#include "base/diagnostic.h"
#include "station/input/setup_record_meter.h"
#include "station/io/input.h"
#include "telemetry/transport/settings.h"

namespace rebus::input {

// The arrivals that wait while their format is looked for, in bounded memory.
class HeldArrivals {
public:
    static constexpr std::size_t most_bytes = io::Input::rereadable - (128 << 10);  // Besides a long setup record.

    void hold(const Arrival& arrival, Bytes payload);
    // Counts a datagram that has just been held towards the room for setup records.
    void meter(Bytes payload) { setup_.take(payload); }
    [[nodiscard]] bool is_full() const;
    void discard_oldest();

    [[nodiscard]] std::size_t bytes() const { return arrivals_.size(); }
    [[nodiscard]] std::size_t datagrams() const { return starts_.size(); }
    [[nodiscard]] const SetupRecordMeter& setup() const { return setup_; }
    // Of what was discarded.
    [[nodiscard]] Diagnostics warnings() const;

    // The whole arrivals within so many bytes of the end, and at least the last datagram.
    [[nodiscard]] Bytes latest(std::size_t most) const;
    // What those carry.
    [[nodiscard]] std::vector<std::uint8_t> payloads(const transport::Settings& settings, std::size_t most) const;
    // The same, but so that cells of any size start where they do in all that is held.
    [[nodiscard]] std::vector<std::uint8_t> payloads_in_step(const transport::Settings& settings,
                                                             std::size_t most) const;
    // All the payloads as a recording, with any long setup record cut down.
    [[nodiscard]] std::vector<std::uint8_t> packets(const transport::Settings& settings) const;
    [[nodiscard]] std::vector<std::uint8_t> release() && { return std::move(arrivals_); }

private:
    std::vector<std::uint8_t> arrivals_;
    std::vector<std::size_t> starts_;  // Of each datagram in them.
    SetupRecordMeter setup_;
    std::uint64_t discarded_ = 0;
    bool discarded_setup_ = false;
};

}  // namespace rebus::input
