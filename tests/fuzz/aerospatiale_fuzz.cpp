#include "harness.h"
#include "station/decode/bits_source.h"
#include "station/input/resolved_profile.h"
#include "station/input/resolver.h"
#include "station/output/output_spec.h"

namespace rebus::fuzz {

void run(FuzzedDataProvider& data) {
    std::vector<std::string> settings{"bus.encoding=aerospatiale", "pcm.word_bits=8", "pcm.words=62"};
    for (const char* setting :
         {"aerospatiale.date_order=low", "bus.mil1553a=1", "pcm.bit_rate=1e4", "dating.when=always"}) {
        if (data.ConsumeBool()) settings.emplace_back(setting);
    }
    input::ResolvedProfile profile = input::resolve_stated(spec_with(settings));
    const bool as_it_is = data.ConsumeIntegralInRange(0, 3) == 1;
    const std::vector<std::uint8_t> bytes = data.ConsumeRemainingBytes<std::uint8_t>();
    play(*decode::bits_source(profile), profile, as_it_is ? bytes : framed(bytes, 64));
}

}  // namespace rebus::fuzz
