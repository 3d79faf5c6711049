#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "base/bits.h"
#include "telemetry/pcm/frame.h"

namespace rebus::pcm {

// A level that is this sure is wrong once in nine million times.
inline constexpr int beyond_doubt = 16 * WordConfidence::steps;

// One level on the line that noise may have inverted, as the bits that it would have spoilt in a frame's words.
struct LineError {
    struct Part {
        std::uint32_t word;  // Its index in the frame.
        std::uint32_t bits;  // A mask.
    };

    double odds = 0;  // Its chance of having happened over that of not, before any check.
    std::array<Part, 3> all_parts{};
    std::uint8_t part_count = 0;

    // Each is in a different word.
    [[nodiscard]] std::span<const Part> parts() const { return std::span(all_parts).first(part_count); }
};

// Finds in a frame's confidence the errors that the line may have made. A line code may spoil several bits with one
// level, and each bit is as sure as its weakest level. So a level is at least as sure as the surest of its bits.
class LineErrorFinder {
public:
    // The frames are those of so many tracks, merged.
    LineErrorFinder(ErrorSpread spread, std::size_t tracks);

    // Leaves out those that are too unlikely to matter, which on a clean link is all. The result lasts until the next
    // call.
    std::span<const LineError> find(const WordFrame& frame);

private:
    void consider(const WordFrame& frame, unsigned offset);
    void add(const WordFrame& frame, std::span<const unsigned> offsets, int confidence);
    // The offset of the bit that came `delay` bits later on the same track.
    [[nodiscard]] unsigned later_on_line(const WordFrame& frame, unsigned offset, unsigned delay) const;

    std::vector<unsigned> copy_delays_;  // Bits from the first wrong bit of an error to each of the others.
    unsigned tracks_;
    std::vector<LineError> errors_;
    // For each bit of the frame, the least confidence of the errors so far that spoil it. Empty if there are none.
    std::vector<std::int16_t> weakest_cause_;
};

// Whether the confidence is one figure for each long stretch, as from a receiver's data quality metric, and so says
// nothing of single bits.
[[nodiscard]] bool is_stepwise(std::span<const std::int16_t> confidence);

}  // namespace rebus::pcm
