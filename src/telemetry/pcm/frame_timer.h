#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <optional>

#include "telemetry/pcm/frame.h"
#include "telemetry/pcm/held_frame.h"

namespace rebus::pcm {

// Holds frames until a bus decoder's reports have given them a time. Within a segment those times rise, and keep near
// the frames' length, as a recorder's do, though the stream's own clock may jump about.
class FrameTimer {
public:
    using Next = std::function<void(const Frame& frame, const StreamTime& time)>;

    // Without a bit rate, the first frames wait until the decoder has learnt it.
    FrameTimer(unsigned frame_bits, std::optional<std::uint64_t> bit_rate, Next next);

    void push(const Frame& frame);
    void report(const FrameReport& report);
    void finish() { release_all(); }

    // As the latest report has it.
    [[nodiscard]] std::uint64_t bit_rate() const;

private:
    struct Reading {
        std::uint64_t position = 0;
        StreamTime start;
        Ticks length{};  // Of a frame.
        bool may_trail = false;
    };

    void settle();
    void release_all();
    void release_to(std::uint64_t position, const Reading& reading);
    [[nodiscard]] StreamTime steadied(const FrameStamp& stamp, const Reading& reading) const;

    unsigned frame_bits_;
    bool is_settled_;
    Next next_;
    std::deque<HeldFrame> waiting_;
    std::deque<Reading> readings_;  // The final ones, until the bit rate has settled.
    Reading latest_;                // It may be provisional.
    std::optional<Timestamp> last_given_;
};

}  // namespace rebus::pcm
