#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "base/wire.h"
#include "telemetry/chapter8/clock_granularity.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/pcm/frame.h"

namespace rebus::chapter8 {

// A stream can lose whole frame lengths, from anywhere in a frame, and leave every sync in place. Only frame time
// shows it, and likewise frames that a network has repeated. This holds frames until the next frame time, and ends them
// with a splice if that has jumped, or if their own time has been seen before.
class FrameContinuityCheck final : public pcm::WordSink {
public:
    FrameContinuityCheck(const Settings& settings, std::optional<std::uint64_t> bit_rate, pcm::WordSink& next);

    void push(const pcm::WordFrame& frame) override;
    void finish() override;

    [[nodiscard]] std::uint64_t jumps() const { return jumps_; }
    // The bit rate that frame time shows, over the one that was given.
    [[nodiscard]] std::optional<double> rate_ratio() const;

private:
    // A frame, with copies of what its spans point to.
    struct HeldFrame {
        pcm::WordFrame frame;
        std::vector<std::uint32_t> words;
        std::vector<std::uint32_t> failed;
        std::vector<std::uint32_t> erased;
        std::vector<std::int16_t> confidence;
        std::vector<std::uint32_t> disputed;
    };

    // Nothing if the frame's time words are missing or damaged.
    [[nodiscard]] std::optional<Ticks> time_in(const pcm::WordFrame& frame) const;
    // Whether more time has passed than the frames account for. It also learns the frame period.
    [[nodiscard]] bool has_jumped(Ticks time, unsigned frame_bits);
    void note_span(Ticks span);
    [[nodiscard]] bool is_repeat(Ticks time, const pcm::WordFrame& frame) const;
    void note_time(Ticks time, unsigned frame_bits, bool steady);
    // Whether the frame has nothing but fill, so that a repeat of it does no harm.
    [[nodiscard]] bool is_idle(std::span<const std::uint32_t> words) const;
    void hold(const pcm::WordFrame& frame, bool spliced);
    // Passes on all the frames held.
    void release(bool spliced);

    Settings settings_;
    WordLayout layout_;
    std::optional<std::uint64_t> bit_rate_;
    Wire<pcm::WordSink> next_;

    std::array<HeldFrame, 4> held_;
    std::size_t held_count_ = 0;

    std::optional<Ticks> last_time_;
    std::int64_t frames_since_ = 0;  // Since that time first came.
    ClockGranularity granularity_;
    // The measured frame period is this span over this many frames.
    Ticks recent_span_{};
    std::int64_t recent_frames_ = 0;
    unsigned jumps_in_a_row_ = 0;
    bool stood_still_ = false;  // The clock does not move on with every frame.
    std::uint64_t jumps_ = 0;
    std::array<Ticks, 32> recent_times_{};
    std::size_t times_seen_ = 0;
    Ticks furthest_time_{};
    // Totals over the intervals in which frame time moved forward and did not jump.
    std::uint64_t steady_steps_ = 0;
    std::uint64_t steady_bits_ = 0;
    Ticks steady_span_{};
};

}  // namespace rebus::chapter8
