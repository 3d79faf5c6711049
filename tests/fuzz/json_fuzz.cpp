#include "harness.h"
#include "station/decode/listing_source.h"
#include "station/input/resolved_profile.h"
#include "station/output/output_spec.h"

namespace rebus::fuzz {

void run(FuzzedDataProvider& data) {
    input::ResolvedProfile profile;
    if (data.ConsumeBool()) profile.replay.muted = {1, 5};
    play(*decode::listing_source("fuzz", profile), profile, data.ConsumeRemainingBytes<std::uint8_t>());
}

}  // namespace rebus::fuzz
