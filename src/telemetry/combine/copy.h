#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "telemetry/pcm/frame.h"

namespace rebus::combine {

// One input's copy of a frame: in true polarity, from the top of its first byte, and with zeros after its end.
struct Copy {
    static constexpr unsigned chunk_bits = 64;

    pcm::FrameStamp stamp;
    unsigned bits = 0;
    std::vector<std::uint8_t> bytes;
    std::vector<SuspectSpan> suspect_spans;  // From the frame's start.
    std::vector<std::int16_t> confidence;

    std::size_t input = 0;
    std::int64_t number = 0;  // In its input, counting the frames that a gap seems to have taken.
    std::uint64_t run = 0;    // Frames of one input and one run follow each other with none missing.
    Ticks arrival{};
    std::optional<Ticks> written_time;  // What its frame time words say, which may be damaged.
    std::optional<Ticks> time;          // Its frame time, as the frames around it bear out.
    bool time_was_read = false;         // Not just inferred.
    bool steps_back = false;            // Its time is no later than that of the frame before.
    bool spliced = false;               // Whole frame lengths may be missing from within it.

    // Takes the stamp, bits, spans and confidence.
    void assign(const pcm::Frame& frame, unsigned frame_bits);

    [[nodiscard]] std::uint64_t read(unsigned offset, unsigned count) const {
        return read_long_bits(bytes.data(), offset, count);
    }
    [[nodiscard]] std::uint64_t chunk(unsigned index) const {
        return __builtin_bswap64(load_little<std::uint64_t>(bytes.data() + std::size_t{index} * (chunk_bits / 8)));
    }
    [[nodiscard]] unsigned chunks() const { return (bits + chunk_bits - 1) / chunk_bits; }
    [[nodiscard]] bool has_same_bits(const Copy& other) const { return bits == other.bits && bytes == other.bytes; }
    // Its words may be out of place from some point on.
    [[nodiscard]] bool may_have_shifted() const {
        using enum pcm::Ending;
        return spliced || stamp.ending == Slip || stamp.ending == Splice || stamp.ending == Lost;
    }
};

// Of one frame, in the order of their inputs.
using Copies = std::span<const Copy* const>;

}  // namespace rebus::combine
