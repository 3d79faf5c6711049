#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "telemetry/combine/word_map.h"
#include "telemetry/pcm/frame.h"

namespace rebus::combine {

// One input's frames while they wait. It numbers them, finds their runs, and gives each its frame time: one that is
// believed only where it agrees with those around it, and is otherwise inferred from them.
class Lane {
public:
    Lane(std::size_t input, const pcm::FrameFormat& format);

    void push(const WordMap& map, const pcm::Frame& frame, Ticks arrival);
    // If `spare` is given, the first frame is exchanged for it.
    void pop(Copy* spare = nullptr);
    // Stops waiting for later frames to tell the times of the first so many.
    void settle(std::size_t frames);

    // Those whose times and runs are known.
    [[nodiscard]] std::size_t settled() const { return frames_.size() - unsettled_; }
    [[nodiscard]] const std::deque<Copy>& frames() const { return frames_; }
    [[nodiscard]] bool empty() const { return frames_.empty(); }
    [[nodiscard]] const Copy& head() const { return frames_.front(); }
    void mark_head_as_spliced(bool spliced) { frames_.front().spliced = spliced; }
    // Of a frame, in ticks, by the bit rate or by frame time.
    [[nodiscard]] std::optional<double> period() const { return period_; }
    [[nodiscard]] std::size_t bytes_per_frame() const { return bytes_per_frame_; }

private:
    struct Anchor {
        Ticks time;
        std::int64_t number;
    };

    [[nodiscard]] std::int64_t frames_until(const pcm::FrameStamp& stamp) const;
    [[nodiscard]] Ticks projected(Anchor from, const Copy& to) const;
    [[nodiscard]] bool bears_out(Anchor from, const Copy& copy) const;
    void read_latest_time();
    void learn_period(const std::vector<std::size_t>& readable);
    // Settles that frame by its own time words, and all before it.
    void confirm(std::size_t index);
    void settle_next(std::optional<Ticks> time);

    std::size_t input_;
    unsigned frame_bits_;
    std::deque<Copy> frames_;
    std::vector<Copy> spares_;
    std::size_t unsettled_ = 0;
    std::size_t bytes_per_frame_ = 1;
    std::optional<pcm::FrameStamp> latest_;
    std::int64_t number_ = 0;
    std::uint64_t run_ = 0;

    std::optional<double> period_;
    std::optional<Anchor> anchor_;  // The latest settled frame that had a time.
    unsigned inferred_in_a_row_ = 0;
    std::optional<Ticks> latest_written_;
    int standstills_ = 0;  // Rises when frame time stands still, and falls slowly when it moves.
};

}  // namespace rebus::combine
