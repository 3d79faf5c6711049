#pragma once

#include <vector>

#include "base/wire.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/pcm/word_coding.h"

namespace rebus::pcm {

// The derandomizer repeats each wrong bit 14 and 15 bits later, and two in one word pass its parity. Where a sync or
// a word's PCM parity shows a wrong bit, this adds a suspect span over the bits that may be its repeats, or its cause.
class ErrorMultiplicationMarker final : public FrameSink {
public:
    ErrorMultiplicationMarker(const FrameFormat& format, FrameSink& next);

    void push(const Frame& frame) override;
    void finish() override { next_->finish(); }

private:
    std::uint64_t sync_;
    unsigned sync_bits_;
    WordCoding coding_;
    std::vector<Place> words_with_parity_;
    Wire<FrameSink> next_;
    std::vector<SuspectSpan> suspect_spans_;
};

}  // namespace rebus::pcm
