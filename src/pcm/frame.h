#pragma once

#include <cstdint>
#include <optional>
#include <span>

namespace rebus::pcm {

struct FrameFormat {
    std::optional<std::uint64_t> bit_rate;
    std::uint64_t sync = 0xFAF320;
    unsigned sync_bits = 24;
    unsigned word_bits = 24;
    unsigned words = 256;  // The sync counts as one.

    [[nodiscard]] unsigned frame_bits() const { return sync_bits + (words - 1) * word_bits; }
};

// What came after a frame, which tells how far its last words can be believed.
enum class Ending : std::uint8_t {
    Sync,      // The next sync, in its place.
    Flywheel,  // No sync, but a later one was in its place: noise without a slip.
    Slip,      // A sync out of place: the words from some point on are misread.
    Splice,    // A sync whole words out of place: words are missing or added, and none need look wrong.
    Lost,      // No sync at all.
    Cut,       // The end of the input, or a break in it.
};

struct FrameStamp {
    std::uint64_t position = 0;  // Of the sync's first bit, in the stream.
    bool follows_gap = false;    // The frame before this one was not delivered.
    bool has_sync = true;        // False for a frame that the flywheel placed.
    Ending ending = Ending::Sync;

    friend bool operator==(const FrameStamp&, const FrameStamp&) = default;
};

// A minor frame, sync first, as it lies in the synchronizer's buffer.
struct Frame {
    static constexpr std::size_t readable_past_end = 128;  // Bytes, for vector loads.

    FrameStamp stamp;
    const std::uint8_t* bytes = nullptr;
    unsigned first_bit = 0;  // Within the first byte.
    unsigned bits = 0;       // Fewer than the format's if the frame ended early.
    bool inverted = false;
};

class FrameSink {
public:
    virtual ~FrameSink() = default;
    virtual void push(const Frame& frame) = 0;
    virtual void finish() = 0;
};

// The words of one minor frame that carry bus data.
struct WordFrame {
    static constexpr std::size_t readable_past_end = 64;  // Words, for vector loads.

    FrameStamp stamp;
    std::span<const std::uint32_t> words;
    std::span<const std::uint32_t> offsets;  // Bits from the frame's start to each word of a full frame.
};

class WordSink {
public:
    virtual ~WordSink() = default;
    virtual void push(const WordFrame& frame) = 0;
    virtual void finish() = 0;
};

}  // namespace rebus::pcm
