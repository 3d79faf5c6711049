#include "harness.h"
#include "setup/tmats/format_keys.h"
#include "station/bits_source.h"
#include "station/job.h"

namespace rebus::fuzz {

void run(FuzzedDataProvider& data) {
    tmats::Context context;
    if (data.ConsumeBool()) context.pcm_channel = 2;
    station::Job job;
    const std::string text = data.ConsumeRemainingBytesAsString();
    std::ignore = tmats::looks_like_tmats(text);
    (context.pcm_channel ? context.setup : job.layers.tmats).emplace(text, "fuzz");
    station::settle_profile(job, context);
    std::ignore = tmats::write_tmats(job.profile, job.settled_values, "PCM", job.profile.names);
    play(*station::bits_source(job.profile), job, framed(std::vector<std::uint8_t>(1600, 0xAA), 768));
}

}  // namespace rebus::fuzz
