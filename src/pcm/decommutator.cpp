#include "pcm/decommutator.h"

#include <cassert>

#include "pcm/unpack.h"

namespace rebus::pcm {

std::vector<std::uint32_t> bus_word_offsets(const FrameFormat& format) {
    std::vector<std::uint32_t> offsets;
    for (unsigned n = 0; n + 1 < format.words; ++n) offsets.push_back(format.sync_bits + n * format.word_bits);
    return offsets;
}

Decommutator::Decommutator(const FrameFormat& format, WordSink& next)
    : format_(format),
      next_(&next),
      offsets_(bus_word_offsets(format)),
      words_(format.words + WordFrame::readable_past_end) {
    assert(format.word_bits == 24);
}

void Decommutator::push(const Frame& frame) {
    const std::size_t count = frame.bits > format_.sync_bits ? (frame.bits - format_.sync_bits) / 24 : 0;
    unpack_24(frame.bytes, frame.first_bit + format_.sync_bits, frame.inverted, count, words_.data());
    next_->push({frame.stamp, std::span(words_).first(count), offsets_});
}

void Commutator::push(const WordFrame& frame) {
    writer_.put(format_.sync, format_.sync_bits);
    for (const std::uint32_t word : frame.words) writer_.put(word, format_.word_bits);
    writer_.flush();
}

}  // namespace rebus::pcm
