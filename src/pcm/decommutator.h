#pragma once

#include <vector>

#include "base/bits.h"
#include "pcm/frame.h"

namespace rebus::pcm {

// Bits from a frame's start to each word that carries bus data.
[[nodiscard]] std::vector<std::uint32_t> bus_word_offsets(const FrameFormat& format);

// Cuts frames into their 24-bit words, in true polarity. A frame that ended early gives the words that it has.
class Decommutator final : public FrameSink {
public:
    Decommutator(const FrameFormat& format, WordSink& next);

    void push(const Frame& frame) override;
    void finish() override { next_->finish(); }
    void attach(WordSink& next) { next_ = &next; }

private:
    FrameFormat format_;
    WordSink* next_;
    std::vector<std::uint32_t> offsets_;
    std::vector<std::uint32_t> words_;
};

// The reverse: a sync and then the words, frame after frame.
class Commutator final : public WordSink {
public:
    Commutator(const FrameFormat& format, BitSink& next) : format_(format), writer_(next) {}

    void push(const WordFrame& frame) override;
    void finish() override { writer_.finish(); }

private:
    FrameFormat format_;
    BitWriter writer_;
};

}  // namespace rebus::pcm
