#pragma once

#include <array>
#include <bitset>
#include <cstdint>

#include "bus/mil1553/message.h"
#include "telemetry/chapter8/link_meter.h"

namespace rebus::chapter8 {

// Remembers the faults that no sign of damage explained. Damage strikes at random, and at a rate that the fill shows,
// so a fault is the vehicle's if it keeps coming in the same way, or if its bus has far more than the link could cause.
class FaultHistory {
public:
    // Records a fault, and returns whether the earlier ones show it to be the vehicle's.
    bool corroborates(const mil1553::Message& message, mil1553::Errors errors, const LinkMeter& meter);

    // Records the message's commands, and returns whether all had come before. A bus controller repeats its commands,
    // and damage makes new ones.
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
    std::array<DecayingCount, most_buses> counts_;
    // One bit for each command word. The buses share it: each XORs its commands with a hash of its number.
    std::bitset<65536> commands_;
};

}  // namespace rebus::chapter8
