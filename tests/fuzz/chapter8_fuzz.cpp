#include "harness.h"
#include "station/decode/bits_source.h"
#include "station/input/resolved_profile.h"
#include "station/input/resolver.h"
#include "station/output/output_spec.h"

namespace rebus::fuzz {

void run(FuzzedDataProvider& data) {
    std::vector<std::string> settings{"pcm.words=32", "measurement.1.name=a", "measurement.1.label=2"};
    for (const char* setting : {"bus.label_bits=4", "bus.frame_time=true", "bus.time=bcd", "bus.crc=true",
                                "bus.fill_stripped=true", "bus.mil1553a=1", "pcm.bit_rate=1e5"}) {
        if (data.ConsumeBool()) settings.emplace_back(setting);
    }
    input::ResolvedProfile profile = input::resolve_stated(spec_with(settings));
    const bool as_it_is = data.ConsumeIntegralInRange(0, 3) == 1;
    const std::vector<std::uint8_t> bytes = data.ConsumeRemainingBytes<std::uint8_t>();
    play(*decode::bits_source(profile), profile, as_it_is ? bytes : framed(bytes, 96));
}

}  // namespace rebus::fuzz
