#pragma once

#include "support/support.h"
#include "telemetry/chapter8/decoder.h"
#include "telemetry/chapter8/encoder.h"
#include "telemetry/pcm/frame_sync.h"

namespace rebus::test {

struct Decoded {
    Messages messages;  // In time order.
    chapter8::DecoderCounts counts;
};

// Chapter 8 from bits to messages, and back.
struct Rig {
    pcm::FrameFormat format{.bit_rate = 2'000'000, .words = 128};
    chapter8::Settings settings;
    ClockSettings clock;

    [[nodiscard]] Decoded decode(Bytes bytes, const std::vector<std::size_t>& cuts = {}) const;
    ByteVector encode(const Messages& messages, pcm::EncoderCounts* counts = nullptr) const;

    // Frames of these words, in hex, each filled out with fill; then two of fill alone. "F12" is twelve fill words.
    [[nodiscard]] ByteVector frames(const Strings& contents) const;
    [[nodiscard]] Decoded decode_frames(const Strings& contents) const { return decode(frames(contents)); }
    [[nodiscard]] Strings read(const std::string& words) const { return words_of(decode_frames({words}).messages); }
};

}  // namespace rebus::test
