#include "harness.h"
#include "setup/tmats/format_keys.h"
#include "station/decode/bits_source.h"
#include "station/input/profile_spec.h"
#include "station/input/resolved_profile.h"
#include "station/input/resolver.h"
#include "station/output/output_spec.h"

namespace rebus::fuzz {

void run(FuzzedDataProvider& data) {
    tmats::Context context;
    if (data.ConsumeBool()) context.pcm_channel = 2;
    input::ProfileSpec spec;
    const std::string text = data.ConsumeRemainingBytesAsString();
    std::ignore = tmats::looks_like_tmats(text);
    (context.pcm_channel ? context.setup : spec.layers.tmats).emplace(text, "fuzz", tmats::Tmats::Use::Measurements);
    const input::ResolvedProfile profile = input::resolve_stated(spec, context);
    std::ignore = tmats::write_tmats(profile, profile.values, "PCM", profile.names);
    play(*decode::bits_source(profile), profile, framed(std::vector<std::uint8_t>(1600, 0xAA), 768));
}

}  // namespace rebus::fuzz
