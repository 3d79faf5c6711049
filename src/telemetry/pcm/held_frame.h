#pragma once

#include <vector>

#include "telemetry/pcm/frame.h"

namespace rebus::pcm {

// A copy of a frame that owns its bits, and all that is known of them, for a stage that delivers it later.
class HeldFrame {
public:
    HeldFrame() = default;
    explicit HeldFrame(const Frame& frame) { assign(frame); }

    void assign(const Frame& frame) {
        frame_ = frame;
        bytes_.assign(frame.bytes, frame.bytes + (frame.first_bit + frame.bits) / 8 + Frame::readable_past_end);
        suspect_spans_.assign(frame.suspect_spans.begin(), frame.suspect_spans.end());
        confidence_.assign(frame.confidence.begin(), frame.confidence.end());
        disputed_.assign(frame.disputed.begin(), frame.disputed.end());
    }

    [[nodiscard]] FrameStamp& stamp() { return frame_.stamp; }
    [[nodiscard]] const FrameStamp& stamp() const { return frame_.stamp; }
    [[nodiscard]] Frame frame() const {
        Frame frame = frame_;
        frame.bytes = bytes_.data();
        frame.suspect_spans = suspect_spans_;
        frame.confidence = confidence_;
        frame.disputed = disputed_;
        return frame;
    }

private:
    Frame frame_;
    std::vector<std::uint8_t> bytes_;
    std::vector<SuspectSpan> suspect_spans_;
    std::vector<std::int16_t> confidence_;
    std::vector<std::uint32_t> disputed_;
};

}  // namespace rebus::pcm
