#include <array>
#include <vector>

#include "support/support.h"
#include "telemetry/chapter8/frame_continuity_check.h"

namespace rebus::test::frame_continuity_test {
namespace {

struct ConfidenceCollector final : pcm::WordSink {
    void push(const pcm::WordFrame& frame) override {
        all.emplace_back(frame.confidence.frame_bits.begin(), frame.confidence.frame_bits.end());
    }
    void finish() override {}

    std::vector<std::vector<std::int16_t>> all;
};

TEST(FrameContinuityCheck, AHeldFrameKeepsItsOwnConfidence) {
    constexpr std::size_t words = 8;
    constexpr unsigned frame_bits = 24 * (words + 1);
    const std::array<std::uint32_t, words + pcm::WordFrame::readable_past_end> noise{};
    const std::array<std::uint32_t, words> offsets{24, 48, 72, 96, 120, 144, 168, 192};
    ConfidenceCollector decoder;
    chapter8::FrameContinuityCheck check({.frame_time = true}, 1'000'000, decoder);

    std::vector<std::vector<std::int16_t>> sent;
    std::vector<std::int16_t> buffer;  // The frame synchronizer uses its own again, too.
    for (std::int16_t n = 1; n <= 6; ++n) {
        buffer.assign(frame_bits, n);
        sent.push_back(buffer);
        check.push(
            {.words = std::span(noise).first(words), .offsets = offsets, .bits = frame_bits, .confidence = {buffer}});
    }
    ASSERT_LT(decoder.all.size(), sent.size());
    check.finish();
    EXPECT_EQ(decoder.all, sent);
}

}  // namespace
}  // namespace rebus::test::frame_continuity_test
