#pragma once

#include "support/support.h"
#include "telemetry/channel/tape_track.h"

namespace rebus::test {

using Samples = std::vector<std::int16_t>;

// Levels as a playback head gives them, at a million a second.
Samples played(Bytes levels, double samples_per_level, const channel::WearSettings& wear = {}, unsigned seed = 1);

// All that a stage of bits gives.
struct BitCollector final : BitSink {
    void push(const BitBlock& bits) override;
    void finish() override {}
    [[nodiscard]] bool suspect_spans(std::uint64_t position) const { return doubted.contains(position); }

    ByteVector bytes;
    std::vector<std::int16_t> confidence;
    std::set<std::uint64_t> doubted;
};

}  // namespace rebus::test
