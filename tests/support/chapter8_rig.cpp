#include "support/chapter8_rig.h"

#include <sstream>

#include "bus/traffic/merge.h"
#include "telemetry/chapter8/frame_continuity_check.h"
#include "telemetry/pcm/commutator.h"
#include "telemetry/pcm/decommutator.h"

namespace rebus::test {

Decoded Rig::decode(Bytes bytes, const std::vector<std::size_t>& cuts) const {
    Collector out;
    traffic::Merge merge(Ticks{}, out);
    chapter8::Decoder decoder(settings, clock, format.bit_rate, merge);
    chapter8::FrameContinuityCheck watch(settings, format.bit_rate, decoder);
    pcm::Decommutator decommutator(format, chapter8::word_bits, watch);
    pcm::FrameSync sync(format, {}, decommutator);
    in_blocks(bytes.size(), cuts, [&](std::size_t offset, std::size_t size) {
        sync.push({bytes.subspan(offset, size), 8 * offset});
    });
    sync.finish();
    return {out.messages, decoder.counts()};
}

ByteVector Rig::encode(const Messages& messages, pcm::EncoderCounts* counts) const {
    mil1553::Buses buses;
    for (const mil1553::Message& sent : messages) buses.insert(sent.bus);
    Memory out;
    pcm::Commutator commutator(format, chapter8::word_bits, out);
    chapter8::Encoder encoder(settings, format, buses, commutator);
    feed(encoder, messages);
    if (counts != nullptr) *counts = encoder.counts();
    return out.bytes;
}

ByteVector Rig::frames(const Strings& contents) const {
    std::string hex;
    for (std::size_t n = 0; n < contents.size() + 2; ++n) {
        const std::size_t end = hex.size() + std::size_t{6} * format.words;
        hex += "FAF320";
        std::istringstream items(n < contents.size() ? contents[n] : "");
        for (std::string item; items >> item;) {
            if (item.size() == 6) hex += item;
            for (int fill = item.size() < 6 ? std::stoi(item.substr(1)) : 0; fill > 0; --fill) hex += "01AAAA";
        }
        while (hex.size() < end) hex += "01AAAA";
    }
    return from_hex(hex);
}

}  // namespace rebus::test
