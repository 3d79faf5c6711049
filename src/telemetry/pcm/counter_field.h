#pragma once

#include <cstdint>
#include <optional>

#include "telemetry/pcm/format.h"

namespace rebus::pcm {

// Converts between a minor frame's number, from 0, and the word that holds the subframe counter.
class CounterField {
public:
    explicit CounterField(const FrameFormat& format);

    [[nodiscard]] std::uint64_t word_for(unsigned minor) const;
    [[nodiscard]] std::optional<unsigned> minor_in(std::uint64_t word) const;

private:
    SubframeCounter counter_;
    unsigned minor_frames_;
    unsigned bits_;
    unsigned shift_;
};

}  // namespace rebus::pcm
