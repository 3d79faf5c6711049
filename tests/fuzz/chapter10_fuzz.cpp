#include "harness.h"
#include "station/input/profile_spec.h"
#include "station/output/output_spec.h"
#include "telemetry/chapter10/packet.h"

namespace rebus::fuzz {

// Mutation seldom keeps a checksum right, so half of the time the headers' are put right and the data's taken off.
void run(FuzzedDataProvider& data) {
    const bool mend = data.ConsumeBool();
    const input::ProfileSpec spec =
        spec_with({data.ConsumeBool() ? "chapter10.damaged=mark" : "chapter10.damaged=skip", "pcm.sync=FAF320"});
    std::vector<std::uint8_t> bytes = data.ConsumeRemainingBytes<std::uint8_t>();
    for (std::size_t at = 0; mend && at + chapter10::Header::size <= bytes.size(); ++at) {
        if (bytes[at] != 0x25 || bytes[at + 1] != 0xEB) continue;
        bytes[at + 14] &= 0xFC;
        unsigned sum = 0;
        for (std::size_t n = 0; n < 22; n += 2) sum += load_little<std::uint16_t>(&bytes[at + n]);
        std::memcpy(&bytes[at + 22], &sum, 2);
    }
    if (chapter10::looks_like_chapter10(bytes)) play_file(std::move(bytes), spec);
}

}  // namespace rebus::fuzz
