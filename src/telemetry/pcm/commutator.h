#pragma once

#include <vector>

#include "base/bits.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/pcm/slot_map.h"
#include "telemetry/pcm/word_coding.h"

namespace rebus::pcm {

// The airborne side: a sync, then the bus data in its slots among the other words, frame after frame.
// A word that is given no value alternates ones and zeros, which keeps a bit synchronizer in step.
class Commutator final : public WordSink {
public:
    // `clock` is told when each frame starts.
    Commutator(const FrameFormat& format, unsigned unit_bits, BitSink& next, ClockSink* clock = nullptr);

    void push(const WordFrame& frame) override;
    void finish() override { writer_.finish(); }

    // Holds the low `bits` of the value, highest first, in as many words from `word` on as they need.
    void hold(unsigned word, std::uint64_t value, unsigned bits);

private:
    FrameFormat format_;
    std::vector<Place> places_;
    SlotMap slots_;
    WordCoding coding_;
    unsigned unit_bits_;
    BitWriter writer_;
    ClockSink* clock_;
    std::vector<std::uint64_t> values_;
};

// The words from `word` on that it takes to hold so many bits. They may run past the frame's end.
[[nodiscard]] std::vector<unsigned> words_holding(const FrameFormat& format, unsigned word, unsigned bits);

}  // namespace rebus::pcm
