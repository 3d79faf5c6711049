#pragma once

#include <array>
#include <bitset>
#include <cstdint>

#include "bus/mil1553/message.h"
#include "telemetry/chapter8/link_meter.h"

namespace rebus::chapter8 {

// Remembers the faults that no sign of damage explained. Damage strikes at random, and at a rate that the fill shows,
// so a fault is the vehicle's if it keeps coming in the same way, or if its bus has far more than the link could cause.
class FaultRecord {
public:
    // Records one, and returns whether those before it are such evidence.
    bool corroborates(const mil1553::Message& message, mil1553::Errors errors, const LinkMeter& meter);

    // A bus controller repeats its commands, and damage makes new ones. Returns whether this message's had come before.
    bool note_commands(const mil1553::Message& message);

private:
    struct Fault {
        mil1553::BusNumber bus = 0;
        std::uint16_t command = 0;
        std::uint8_t size = 0;
        mil1553::Errors errors = 0;

        friend bool operator==(const Fault&, const Fault&) = default;
    };

    std::array<Fault, 64> latest_{};
    std::size_t recorded_ = 0;
    std::array<FadingCount, most_buses> counts_;
    std::bitset<65536> commands_;  // The buses share it, each under a mask of its own.
};

}  // namespace rebus::chapter8
