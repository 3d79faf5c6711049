#pragma once

#include "bus/mil1553/message.h"
#include "telemetry/aerospatiale/command_history.h"
#include "telemetry/aerospatiale/word.h"

namespace rebus::aerospatiale {

// A message whose words show no damage, but that has a fault which a poor link could have made.
struct Fault {
    const mil1553::Message& message;  // With the protocol's errors only.
    const Word& first;
    const Word& last;
    mil1553::Errors word_faults = 0;  // What the monitor's bits say.
    Recurrence recurrence;
    bool follows_damage = false;
    // The link may have changed this message's words themselves, not only those around it.
    bool words_may_be_wrong = false;
    const mil1553::Message* next = nullptr;  // If it follows with no date or silence between.
    bool next_is_half_a_transfer = false;    // A transmit command, with a surplus status word after its data.
};

// Whether it has come so often that noise is no explanation.
[[nodiscard]] bool recurs(Recurrence recurrence);

// Whether the evidence puts the fault on the vehicle.
[[nodiscard]] bool is_proven(const Fault& fault, const CommandHistory& history);

}  // namespace rebus::aerospatiale
