#pragma once

#include <cstdint>
#include <optional>

#include "base/wire.h"
#include "telemetry/pcm/counter_field.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/pcm/held_frame.h"
#include "telemetry/pcm/word_coding.h"

namespace rebus::pcm {

struct SubframeCounts {
    std::uint64_t wrong_counters = 0;  // The frames either side gave the number.
    std::uint64_t jumps = 0;
    std::uint64_t unnumbered_frames = 0;

    friend bool operator==(const SubframeCounts&, const SubframeCounts&) = default;
};

// Numbers minor frames. A counter is believed only if the frame before or after agrees, so one wrong bit costs nothing.
// If it jumps while the syncs stay in place, whole frame lengths are missing, and the frame before ends in a splice.
class SubframeSync final : public FrameSink {
public:
    SubframeSync(const FrameFormat& format, FrameSink& next);

    void push(const Frame& frame) override;
    void finish() override;

    [[nodiscard]] const SubframeCounts& counts() const { return counts_; }

private:
    struct Held {
        HeldFrame frame;
        std::optional<unsigned> counter;
    };

    // Numbers the latest frame held, given the counter in the frame that follows it, and delivers the one before.
    void number_latest(std::optional<unsigned> next_counter);
    void deliver(std::optional<Held>& held);
    [[nodiscard]] unsigned after(unsigned minor) const { return (minor + 1) % minor_frames_; }

    CounterField field_;
    WordCoding coding_;
    Place place_;
    unsigned minor_frames_;
    Wire<FrameSink> next_;
    std::optional<Held> earlier_;
    std::optional<Held> latest_;
    SubframeCounts counts_;
};

}  // namespace rebus::pcm
