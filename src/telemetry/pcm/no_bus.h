#pragma once

#include <optional>

#include "base/calendar.h"
#include "base/wire.h"
#include "telemetry/pcm/format.h"
#include "telemetry/pcm/frame.h"

namespace rebus::pcm {

// Ends the chain for frames that carry no bus. Their time is an outside clock's, or else their place in the stream.
class NoBus final : public FrameSink {
public:
    NoBus(const FrameFormat& format, const ClockSettings& clock, ReportSink* reports)
        : period_(format.bit_rate.value_or(assumed_bit_rate)),
          frame_bits_(format.frame_bits()),
          start_(clock.start.value_or(Ticks{})),
          reports_(reports) {}

    void push(const Frame& frame) override {
        if (!reports_) return;
        const FrameStamp& stamp = frame.stamp;
        const StreamTime by_position{{0, start_ + period_.of(static_cast<std::int64_t>(stamp.position))}};
        Ticks length = period_.of(frame_bits_);
        // An outside clock knows better than the bit rate, which may be wrong or only assumed.
        if (stamp.time && last_ && !stamp.follows_gap) {
            const Timestamp now = stamp.time->timestamp;
            if (now.segment == last_->segment && now.time > last_->time) length = now.time - last_->time;
        }
        // The first frame that an outside clock has timed has no measured length yet.
        const bool is_final = !stamp.time || last_;
        if (stamp.time) last_ = stamp.time->timestamp;
        reports_->report(
            {.stamp = stamp, .start = stamp.time.value_or(by_position), .length = length, .is_final = is_final});
    }
    void finish() override {}

private:
    BitPeriod period_;
    unsigned frame_bits_;
    Ticks start_;
    Wire<ReportSink> reports_;
    std::optional<Timestamp> last_;
};

}  // namespace rebus::pcm
