#include "harness.h"
#include "station/decode/bits_source.h"
#include "station/input/profile_spec.h"
#include "station/input/resolved_profile.h"
#include "station/input/resolver.h"
#include "station/output/output_spec.h"

namespace rebus::fuzz {

// A profile or a dictionary that is accepted must also be safe to decode with.
void run(FuzzedDataProvider& data) {
    const std::string text = data.ConsumeRemainingBytesAsString();
    const input::ProfileSpec spec = input::ProfileSpec::from(std::array{input::ProfileText{"fuzz", text}});
    const input::ResolvedProfile profile = input::resolve_stated(spec);
    struct Stream final : BitSink {
        void push(const BitBlock& bits) override { bytes.insert(bytes.end(), bits.bytes.begin(), bits.bytes.end()); }
        void finish() override {}
        std::vector<std::uint8_t> bytes;
    } stream;
    const pcm::FrameFormat& format = profile.format;
    BitWriter writer(stream);
    for (std::uint64_t frame = 0; frame < 4; ++frame) {
        writer.put(format.sync, format.sync_bits);
        for (std::uint64_t n = format.sync_bits; n < format.frame_bits(); ++n) writer.put((n * n + frame) / 7, 1);
    }
    writer.finish();
    play(*decode::bits_source(profile), profile, stream.bytes);
}

}  // namespace rebus::fuzz
