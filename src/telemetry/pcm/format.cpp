#include "telemetry/pcm/format.h"

namespace rebus::pcm {

unsigned FrameFormat::bits_of(unsigned word) const {
    const auto other = other_lengths.find(word);
    return other == other_lengths.end() ? word_bits : other->second;
}

unsigned FrameFormat::frame_bits() const {
    unsigned total = sync_bits + (words - 1) * (word_bits + parity_bits());
    for (const auto& [word, bits] : other_lengths) {
        if (word < words) total += bits - word_bits;
    }
    return total;
}

std::vector<Place> FrameFormat::places() const {
    std::vector<Place> all{{0, sync_bits}};
    for (unsigned word = 1, offset = sync_bits; word < words; ++word) {
        all.push_back({offset, bits_of(word)});
        offset += all.back().bits + parity_bits();
    }
    return all;
}

}  // namespace rebus::pcm
