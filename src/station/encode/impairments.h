#pragma once

#include <cstdint>

#include "telemetry/channel/link_damage.h"
#include "telemetry/channel/tape_track.h"

namespace rebus::encode {

// What is done to an encoded stream on purpose, to rehearse a poor link or a worn tape.
struct Impairments {
    channel::DamageSettings damage;
    channel::WearSettings wear;
    std::uint64_t seed = 1;
};

}  // namespace rebus::encode
