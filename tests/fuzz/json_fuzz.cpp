#include "harness.h"
#include "station/job.h"
#include "station/listing_source.h"

namespace rebus::fuzz {

void run(FuzzedDataProvider& data) {
    station::Job job;
    if (data.ConsumeBool()) job.profile.replay.muted = {1, 5};
    play(*station::listing_source("fuzz", job.profile), job, data.ConsumeRemainingBytes<std::uint8_t>());
}

}  // namespace rebus::fuzz
