#include "telemetry/pcm/track_merge.h"

#include "support/support.h"

namespace rebus::test::track_merge_test {
namespace {

struct NoFrames final : pcm::FrameSink {
    void push(const pcm::Frame& /*frame*/) override {}
    void finish() override {}
};

TEST(TrackMerge, TapsEveryBitOfFramesThatAreNotWholeBytes) {
    const pcm::FrameFormat format{.sync = 0xEDE20, .sync_bits = 20, .words = 2};
    constexpr Ticks period = 1ms;
    NoFrames next;
    Memory tap;
    pcm::TrackMerge merge(format, 2, period, next, &tap);
    const std::string sync = bit_text(format.sync, format.sync_bits);
    std::string merged;
    for (unsigned n = 0; n < 3; ++n) {
        merged += sync;
        for (unsigned track = 0; track < 2; ++track) {
            const std::string word = bit_text(0xABCD0F + 16 * (2 * n + track), format.word_bits);
            merged += word;
            ByteVector bytes = packed(sync + word + "0000");
            bytes.resize(bytes.size() + pcm::Frame::readable_past_end);
            const pcm::FrameStamp stamp{.time = pcm::StreamTime{{0, n * period}}};
            merge.push(track, {.stamp = stamp, .bytes = bytes.data(), .bits = format.frame_bits()});
        }
    }
    merge.finish();
    EXPECT_EQ(bit_text(tap.bytes), merged + "0000");
}

}  // namespace
}  // namespace rebus::test::track_merge_test
