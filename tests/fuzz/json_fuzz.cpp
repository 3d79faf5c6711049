#include "harness.h"
#include "station/listing_source.h"
#include "station/output_spec.h"
#include "station/resolved_profile.h"

namespace rebus::fuzz {

void run(FuzzedDataProvider& data) {
    station::ResolvedProfile profile;
    if (data.ConsumeBool()) profile.replay.muted = {1, 5};
    play(*station::listing_source("fuzz", profile), profile, data.ConsumeRemainingBytes<std::uint8_t>());
}

}  // namespace rebus::fuzz
