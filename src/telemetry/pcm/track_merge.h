#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "base/wire.h"
#include "telemetry/pcm/bit_tap.h"
#include "telemetry/pcm/format.h"
#include "telemetry/pcm/held_frame.h"

namespace rebus::pcm {

// The frame that several tracks' frames make together: one sync, and then their words in turn.
[[nodiscard]] FrameFormat merged_format(const FrameFormat& track, std::size_t tracks);

// Several tracks' frames in, merged frames out. Each frame's `time` is its place on the tape, and those within half a
// frame of one another belong together. The words of a track that is missing or has slipped are erased. Each word keeps
// its confidence. That of a missing word is 0, and so is that of the sync, which is made here.
class TrackMerge {
public:
    // `format` is one track's. `period` is its frame's nominal length on the tape.
    // `bits` gets the merged frames.
    TrackMerge(const FrameFormat& format, std::size_t tracks, Ticks period, FrameSink& next, BitSink* bits = nullptr);

    void push(std::size_t track, const Frame& frame) { queues_[track].emplace_back(frame); }
    // No frame that is still to come starts earlier than this.
    void set_watermark(Ticks time);
    void finish();

    [[nodiscard]] std::uint64_t frames() const { return frames_; }
    // For each track.
    [[nodiscard]] const std::vector<std::uint64_t>& missing_frames() const { return missing_; }

private:
    void merge(Ticks time);
    // From the last merged frame, or from the start of the tape.
    [[nodiscard]] std::int64_t periods_until(Ticks time) const;
    void copy_track(std::size_t track, const std::optional<Frame>& frame, std::uint64_t position);
    void copy_confidence(std::size_t track, const Frame& frame, unsigned words);
    // Bits from the merged frame's start to a track's word, where 0 is the first after the sync.
    [[nodiscard]] std::size_t merged_offset(std::size_t track, unsigned word) const {
        return sync_bits_ + (word * queues_.size() + track) * word_bits_;
    }
    void mark_suspect(std::size_t track, unsigned first_word, unsigned end_word, std::uint64_t position, bool erased);
    void put(std::size_t offset, std::uint64_t value, unsigned bits);

    std::uint64_t sync_;
    unsigned sync_bits_;
    unsigned word_bits_;  // With parity.
    unsigned words_;      // Of one track, after the sync.
    unsigned merged_bits_;
    Ticks period_;
    Wire<FrameSink> next_;
    BitTap bits_;

    std::vector<std::deque<HeldFrame>> queues_;
    std::optional<Ticks> last_time_;
    std::uint64_t position_ = 0;
    std::vector<std::uint8_t> bytes_;
    std::vector<SuspectSpan> suspect_spans_;
    std::vector<std::int16_t> confidence_;
    std::vector<std::uint32_t> disputed_;
    std::uint64_t frames_ = 0;
    std::vector<std::uint64_t> missing_;
};

// The airborne side: cuts a stream of merged frames into one stream for each track.
class TrackSplit final : public BitSink {
public:
    TrackSplit(const FrameFormat& track, const std::vector<BitSink*>& tracks);

    void push(const BitBlock& bits) override;
    void finish() override;

private:
    FrameFormat format_;
    unsigned merged_bits_;
    std::vector<BitWriter> writers_;
    std::vector<std::uint8_t> bytes_;
    std::uint64_t offset_ = 0;
};

}  // namespace rebus::pcm
