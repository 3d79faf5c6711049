#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

#include "base/wire.h"
#include "telemetry/pcm/format.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/pcm/frame_sync.h"
#include "telemetry/pcm/held_frame.h"

namespace rebus::pcm {

// How far a stream's frames reach. A sound frame has a sync at each end, and none within it.
struct Footing {
    std::optional<std::uint64_t> first;  // The start of the first frame.
    std::uint64_t end = 0;               // Of the latest sound frame.
    std::uint64_t sound_frames = 0;
};

// Where a stream changes format, the old synchronizer still cuts a few frames out of the new one. So a frame that is
// not sound waits here until a sound one follows it, or the gate's owner has decided whose it is. Frames that do go on
// are unchanged, and in order.
class FrameGate final : public FrameSink {
public:
    FrameGate(const FrameFormat& format, FrameSink& next);

    // Until this is called, nothing waits. After it, the owner must not let frames pile up.
    void start_holding() { holds_ = true; }
    // Sound frames wait too, until `release`. Returns whether they will.
    bool hold_all() { return holds_all_ = holds_; }
    void release();
    // Another format starts here. Its frames are dropped, until a sound one shows that ours is back.
    void refuse_from(std::uint64_t position);
    // The same, for good.
    void end_at(std::uint64_t position);

    void push(const Frame& frame) override;
    void finish() override;

    // In bits, of the frames that have gone on.
    [[nodiscard]] const Footing& footing() const { return footing_; }
    [[nodiscard]] std::optional<std::uint64_t> end() const { return has_ended_ ? limit_ : std::nullopt; }
    // The synchronizer's counts, less what it made of another format.
    [[nodiscard]] FrameSyncCounts corrected(FrameSyncCounts counts) const;

private:
    [[nodiscard]] bool is_sound(const Frame& frame) const;
    void pass(const Frame& frame, bool sound);
    void pass_up_to_limit(Frame frame, bool sound, std::uint64_t limit);
    void pass_on(const Frame& frame, bool sound);

    std::uint64_t sync_;
    unsigned sync_bits_;
    std::vector<unsigned> inner_syncs_;  // Where a frame has a sync if it is really several shorter ones.
    Wire<FrameSink> next_;
    bool holds_ = false;
    bool holds_all_ = false;
    std::deque<HeldFrame> held_;
    std::optional<std::uint64_t> limit_;
    bool has_ended_ = false;
    bool follows_dropped_ = false;
    std::uint64_t runs_ = 0;  // Of frames that follow one another.
    FrameSyncCounts dropped_;
    Footing footing_;
};

}  // namespace rebus::pcm
