#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/bits.h"
#include "base/wire.h"
#include "telemetry/pcm/confidence_buffer.h"
#include "telemetry/pcm/format.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/pcm/sync_search.h"

namespace rebus::pcm {

struct SyncStrategy {
    unsigned search_errors = 1;    // Wrong bits allowed in a sync that is not yet expected.
    unsigned lock_errors = 3;      // The same for one that is.
    unsigned check_frames = 1;     // Further syncs needed for lock.
    unsigned flywheel_frames = 3;  // Missing syncs in a row that lock survives.
    unsigned slip_bits = 3;        // How far out of place a sync may be, and lock still hold.

    // Short patterns turn up in noise more often, so less is forgiven them.
    [[nodiscard]] static SyncStrategy suited_to(unsigned sync_bits);
};

struct FrameSyncCounts {
    std::uint64_t bits = 0;
    std::uint64_t framed_bits = 0;
    std::uint64_t frames = 0;
    std::uint64_t inverted_frames = 0;
    std::uint64_t flywheel_frames = 0;
    std::uint64_t sync_bit_errors = 0;
    std::uint64_t slips = 0;
    std::uint64_t sync_losses = 0;
    std::uint64_t unconfirmed_syncs = 0;      // Patterns that no other followed at the frame's length.
    std::uint64_t other_frame_bits = 0;       // If those came at steady intervals: the length that they give.
    std::uint64_t unfinished_frame_bits = 0;  // If the input ended within a frame: how much of that came.

    friend bool operator==(const FrameSyncCounts&, const FrameSyncCounts&) = default;
};

[[nodiscard]] FrameSyncCounts operator+(const FrameSyncCounts& a, const FrameSyncCounts& b);

// Bits in, minor frames out, with their suspect spans and confidence. A frame is held until it is known what follows
// it, which its stamp gives as its Ending. A block that does not follow the last one is a break: the search starts
// again. Where the blocks are cut never changes the result.
class FrameSync final : public BitSink {
public:
    enum class State : std::uint8_t { Search, Check, Lock, Flywheel };

    FrameSync(const FrameFormat& format, const SyncStrategy& strategy, FrameSink& next);

    void push(const BitBlock& bits) override;
    void finish() override;

    [[nodiscard]] State state() const { return state_; }
    // The position after the latest bit.
    [[nodiscard]] std::uint64_t end() const { return end_; }
    [[nodiscard]] const FrameSyncCounts& counts() const { return counts_; }

private:
    // Each step returns false when it can do no more with the bits at hand. `last`: no more will come.
    void run(bool last);
    bool search(bool last);
    bool check(bool last);
    bool hold_lock(bool last);
    bool flywheel(bool last);

    [[nodiscard]] bool holds_sync_at(std::uint64_t position) const { return position + format_.sync_bits <= end_; }
    [[nodiscard]] unsigned errors_at(std::uint64_t position, bool inverted) const;
    [[nodiscard]] std::optional<std::uint64_t> slipped_sync(std::uint64_t due) const;
    [[nodiscard]] bool candidate_spans_several_frames() const;
    void note_unconfirmed_sync();
    [[nodiscard]] Ending ending_before(std::uint64_t next_sync) const;
    void drop_taken_spans();
    void gather_suspect_spans(std::uint64_t begin, std::uint64_t end);
    // Delivers the current frame, cut short at `limit`. The frame that starts there becomes the current one.
    void deliver(Ending ending, std::uint64_t limit);

    FrameFormat format_;
    SyncStrategy strategy_;
    std::uint64_t frame_bits_;
    SyncSearch search_;
    Wire<FrameSink> next_;

    std::vector<std::uint8_t> buffer_;
    std::uint64_t begin_ = 0;  // The stream positions that the buffer covers.
    std::uint64_t end_ = 0;
    ConfidenceBuffer confidence_;
    std::vector<SuspectSpan> suspect_spans_;  // In the order in which they begin.
    std::size_t spans_taken_ = 0;             // By the frames that this block has completed.
    std::vector<SuspectSpan> frame_spans_;

    State state_ = State::Search;
    std::optional<FrameStamp> current_;  // The frame that has begun, and is not yet delivered.
    bool inverted_ = false;
    SyncSearch::Hit candidate_{};  // Where the search stands.
    std::uint64_t last_unconfirmed_sync_ = 0;
    std::uint64_t unconfirmed_interval_ = 0;
    FrameSyncCounts counts_;
};

}  // namespace rebus::pcm
