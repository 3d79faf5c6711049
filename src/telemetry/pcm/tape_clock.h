#pragma once

#include <deque>

#include "base/calendar.h"
#include "base/wire.h"
#include "telemetry/pcm/held_frame.h"

namespace rebus::pcm {

// Changes each frame's time from its place on the tape to what a time code beside it says there. A time code takes
// seconds to read, so frames wait for it. With no time code near, the last one runs on; before any, frames go on
// without a time.
class TapeClock final : public FrameSink {
public:
    // Places are times as the tape was recorded, nominally.
    // Without a time code, nothing waits.
    TapeClock(const ClockSettings& settings, bool has_time_code, FrameSink& next)
        : has_time_code_(has_time_code), calendar_(settings), next_(&next) {}

    void add_time_reference(Ticks place, Ticks time);
    void push(const Frame& frame) override { waiting_.emplace_back(frame); }
    // Every time reference up to a few seconds before this place has been given.
    void set_watermark(Ticks place);
    void finish() override;

private:
    struct TimeReference {
        Ticks place;
        StreamTime time;
    };

    void deliver_oldest();
    void measure_rate(const TimeReference& from, const TimeReference& to);

    bool has_time_code_;
    Calendar calendar_;
    Wire<FrameSink> next_;
    std::deque<TimeReference> time_references_;
    double clock_rate_ = 1;  // The latest ratio of clock time to place on the tape.
    std::deque<HeldFrame> waiting_;
};

}  // namespace rebus::pcm
