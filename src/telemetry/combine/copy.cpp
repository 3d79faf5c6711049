#include "telemetry/combine/copy.h"

#include <algorithm>
#include <cstring>

namespace rebus::combine {

void Copy::assign(const pcm::Frame& frame, unsigned frame_bits) {
    stamp = frame.stamp;
    bits = frame.bits;
    bytes.resize(frame_bits / 8 + pcm::Frame::readable_past_end);
    const std::size_t used = (bits + 7) / 8;
    std::uint8_t* const out = bytes.data();
    if (frame.first_bit == 0 && !frame.inverted) {
        std::memcpy(out, frame.bytes, used);
    } else {
        const std::uint64_t inversion = frame.inverted ? ~std::uint64_t{0} : 0;
        const std::uint8_t* const in = frame.bytes;
        const unsigned shift = frame.first_bit;
        for (std::size_t at = 0; at < used; at += sizeof inversion) {
            const std::uint64_t high = __builtin_bswap64(load_little<std::uint64_t>(in + at)) << shift;
            const std::uint64_t low = std::uint64_t{in[at + sizeof high]} >> (8 - shift);
            const std::uint64_t chunk = __builtin_bswap64((high | low) ^ inversion);
            std::memcpy(out + at, &chunk, sizeof chunk);
        }
    }
    std::memset(out + used, 0, bytes.size() - used);
    if (bits % 8 != 0) out[used - 1] &= static_cast<std::uint8_t>(0xFF00U >> (bits % 8));

    suspect_spans.clear();
    for (const SuspectSpan& span : frame.suspect_spans) {
        const std::uint64_t begin = std::max(span.begin, stamp.position);
        const std::uint64_t end = std::min(span.end, stamp.position + bits);
        if (begin < end) suspect_spans.push_back({begin - stamp.position, end - stamp.position, span.erased});
    }
    confidence.assign(frame.confidence.begin(), frame.confidence.end());
    if (frame.inverted) {
        for (std::int16_t& value : confidence) value = static_cast<std::int16_t>(-value);
    }
}

}  // namespace rebus::combine
