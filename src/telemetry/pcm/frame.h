#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>

#include "base/bits.h"
#include "base/time.h"
#include "bus/mil1553/gap.h"
#include "telemetry/pcm/word_confidence.h"

namespace rebus::pcm {

inline constexpr std::uint64_t assumed_bit_rate = 1'000'000;  // Where it is neither given nor yet learnt.

// A clock time, with the length of its year.
struct StreamTime {
    Timestamp timestamp;
    std::uint16_t year_days = 0;  // 0 while that is not known.

    friend bool operator==(const StreamTime&, const StreamTime&) = default;
};

// Why a stream may not run on at some place, as only its source can know.
struct Interruption {
    mil1553::GapCause cause = mil1553::GapCause::Lock;
    std::uint64_t discarded_bits = 0;  // That came, but could not be used, and have no positions in the stream.

    friend bool operator==(const Interruption&, const Interruption&) = default;
};

// Is told the time at some of a stream's positions, and its interruptions, in order.
class ClockSink {
public:
    virtual ~ClockSink() = default;
    virtual void add_time_reference(std::uint64_t position, const StreamTime& time) = 0;
    virtual void add_interruption(std::uint64_t /*position*/, const Interruption& /*interruption*/) {}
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

// Where a minor frame lies in the stream and in time, and how it was found.
struct FrameStamp {
    std::uint64_t position = 0;  // Of the sync's first bit, in the stream.
    bool follows_gap = false;    // The frame before this one was not delivered.
    bool has_sync = true;        // False for a frame that the flywheel placed.
    Ending ending = Ending::Sync;
    std::optional<unsigned> minor;   // Its number in the major frame, from 0.
    std::optional<StreamTime> time;  // By a clock outside the stream.
    // The first bit of the sync that follows this frame is wrong.
    bool next_sync_opens_wrong = false;
    std::optional<Interruption> interruption;  // Within this frame, or since the one before.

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
    std::span<const SuspectSpan> suspect_spans;
    // One value for each of `bits`, or none if the input has none: a log-likelihood ratio, in sixteenths.
    // Its sign goes with the bit as it lies in `bytes`: positive for a one, negative for a zero. So if `inverted` is
    // set, negate it to go with what read() gives. 0 says nothing either way. Within an erased suspect span there was
    // no signal to measure, and the value is not to be believed.
    std::span<const std::int16_t> confidence;
    // In a frame that was combined from several inputs: the offsets, in rising order, of the bits on which they
    // disagreed.
    std::span<const std::uint32_t> disputed;

    [[nodiscard]] bool is_suspect(unsigned offset, unsigned count) const {
        const std::uint64_t begin = stamp.position + offset;
        return std::ranges::any_of(
            suspect_spans, [&](const SuspectSpan& span) { return span.begin < begin + count && span.end > begin; });
    }

    // From 1 to 64 bits, in true polarity.
    [[nodiscard]] std::uint64_t read(unsigned offset, unsigned count) const {
        return read_long_bits(bytes, first_bit + offset, count) ^ (inverted ? low_bits(count) : 0);
    }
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
    // Bits from the frame's start to each word of a full frame. They outlast the frame.
    std::span<const std::uint32_t> offsets;
    unsigned bits = 0;  // The length of a full frame.
    // The indexes, in order, of the words that have suspect bits or failed PCM parity.
    std::span<const std::uint32_t> failed;
    // Those of them that may be nothing but noise.
    std::span<const std::uint32_t> erased;
    WordConfidence confidence;
    // The indexes, in order, of the words that have disputed bits.
    std::span<const std::uint32_t> disputed;
};

class WordSink {
public:
    virtual ~WordSink() = default;
    virtual void push(const WordFrame& frame) = 0;
    virtual void finish() = 0;
};

// A word that the bus encoding carries beside the bus's own, and that its label alone identifies.
struct LabelledWord {
    std::uint64_t position;
    std::uint16_t bus;
    std::uint8_t label;
    bool sound;  // It passed its checks.
    std::uint16_t value;
};

// What the bus data in a frame told of that frame.
struct FrameReport {
    FrameStamp stamp;
    std::uint64_t bad_words = 0;
    StreamTime start;
    Ticks length{};
    bool is_final = true;  // If not, a later report may give a better time.
    std::span<const LabelledWord> labelled;
    // `start` may be early, by the time that bus words now wait in the encoder's buffer. `length` is still right.
    bool may_trail = false;
};

class ReportSink {
public:
    virtual ~ReportSink() = default;
    virtual void report(const FrameReport& frame) = 0;
};

}  // namespace rebus::pcm
