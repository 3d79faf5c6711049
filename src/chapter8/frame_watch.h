#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "chapter8/format.h"
#include "pcm/frame.h"

namespace rebus::chapter8 {

// A stream can lose whole frame lengths, from anywhere in a frame, and leave every sync in place. Only frame time
// shows it. This holds frames until the next frame time, and ends them with a splice if that has jumped.
class FrameWatch final : public pcm::WordSink {
public:
    FrameWatch(const Settings& settings, std::optional<std::uint64_t> bit_rate, pcm::WordSink& next);

    void push(const pcm::WordFrame& frame) override;
    void finish() override;

    void attach(pcm::WordSink& next) { next_ = &next; }
    [[nodiscard]] std::uint64_t jumps() const { return jumps_; }

private:
    struct Held {
        pcm::WordFrame frame;
        std::vector<std::uint32_t> words;
        std::vector<std::uint32_t> failed;
        std::vector<std::uint32_t> erased;
    };

    [[nodiscard]] std::optional<Ticks> time_in(const pcm::WordFrame& frame) const;
    [[nodiscard]] bool has_jumped(Ticks time, unsigned frame_bits);
    void release(bool spliced);

    Settings settings_;
    Words words_;
    std::optional<std::uint64_t> bit_rate_;
    pcm::WordSink* next_;

    std::array<Held, 4> held_;
    std::size_t holding_ = 0;

    std::optional<Ticks> last_time_;
    std::int64_t frames_since_ = 0;
    std::optional<Ticks> period_;
    unsigned jumps_in_a_row_ = 0;
    bool coarse_ = false;  // The clock does not move on with every frame.
    std::uint64_t jumps_ = 0;
};

}  // namespace rebus::chapter8
