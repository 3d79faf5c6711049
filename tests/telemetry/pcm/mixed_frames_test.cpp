#include "support/stream_rig.h"
#include "telemetry/pcm/commutator.h"
#include "telemetry/pcm/unpack.h"

namespace rebus::test::mixed_frames_test {
namespace {

const std::string major_frame = R"(
    pcm = {bit_rate = 4e6, word_bits = 10, words = 100, minor_frames = 4, parity = "even"}
    subframe = {word = 1, first_bit = 8, start = 1}
    bus = {slots = "5-99"}
    [[slots]]
    frames = [2, 4]
    words = "2-40,50-60"
)";

TEST(Commutator, PutsParityAndBitOrderWhereTheFormatSays) {
    const auto frame = [](pcm::FrameFormat format) {
        format.sync = 0xEB90;
        format.sync_bits = 16;
        format.word_bits = 7;
        format.words = 3;
        format.slots = {{}};
        Memory out;
        pcm::Commutator commutator(format, 8, out);
        commutator.hold(1, 0b1100000'0000001, 14);
        commutator.push({});
        commutator.finish();
        return bit_text(out.bytes).substr(16);
    };
    EXPECT_EQ(frame({.parity = pcm::Parity::Odd}), "1100000100000010");
    EXPECT_EQ(frame({.parity = pcm::Parity::Even, .parity_leads = true}), "0110000010000001");
    EXPECT_EQ(frame({.parity = pcm::Parity::Odd, .lsb_first = true}), "0000011110000000");
}

TEST(MixedFrames, BothEncodingsComeBackFromEveryKindOfFrame) {
    const Messages sent = flight(100ms, 1);
    for (const std::string encoding : {"chapter8", "aerospatiale"}) {
        for (const std::string pcm :
             {"word_bits = 4, words = 1000", "word_bits = 64, words = 200, parity = 'odd'",
              "word_bits = 8, words = 2045", "word_bits = 12, words = 77, lengths = '3:16, 20-22:5', bit_order = 'lsb'",
              "word_bits = 16, sync = 'EB90', sync_bits = 16, parity = 'even', parity_place='leading'"}) {
            SCOPED_TRACE(encoding + pcm);
            const StreamRig rig(fmt::format(
                "pcm = {{bit_rate = 8e6, {}}}\nbus = {{encoding = '{}', slots = '2-9,12-30'}}", pcm, encoding));
            const Received got = rig.decode(rig.encode(Messages(sent.begin(), sent.begin() + 8)));
            ASSERT_EQ(got.messages.size(), 8U);
            EXPECT_GT(kept_honestly(got.messages, sent, sent[0].time - got.messages[0].time, 1ms), 0);
            EXPECT_THAT(got.messages, Each(testing::Field(&mil1553::Message::errors, 0)));
        }
    }
}

TEST(MixedFrames, BytesAreUnpackedAlikeOnEveryProcessor) {
    const ByteVector bytes = noise(200, 1);
    on_every_target([&] {
        for (unsigned offset = 0; offset < 16; ++offset) {
            std::vector<std::uint32_t> got(80);
            pcm::unpack_8(bytes.data(), offset, offset % 2 != 0, 50, got.data());
            for (unsigned n = 0; n < 50; ++n)
                ASSERT_EQ(got[n],
                          read_bits(bytes.data(), offset + std::size_t{8} * n, 8) ^ (offset % 2 * std::uint64_t{0xFF}));
        }
    });
}

TEST(MixedFrames, SlotsFollowTheSubframeCounterWhereverTheInputStarts) {
    const StreamRig rig(major_frame);
    const Messages sent = flight(200ms);
    const ByteVector stream = rig.encode(sent);
    EXPECT_EQ(kept_honestly(rig.decode(stream).messages, sent, {}, 1us), 1);
    EXPECT_GT(kept_honestly(rig.decode(Bytes(stream).subspan(200)).messages, sent, {}, 1ms), 0.9);
}

TEST(MixedFrames, AWrongCounterCostsNothingAndAMissingFrameIsSeen) {
    const StreamRig rig(major_frame);
    const std::size_t frame = rig.profile.format.frame_bits();
    const Messages sent = flight(200ms);
    const std::string bits = bit_text(rig.encode(sent));
    std::string wrong = bits;
    for (const std::size_t bit : {33U, 34U}) wrong[5 * frame + bit] ^= 1;
    const Received noisy = rig.decode(packed(wrong));
    EXPECT_EQ(kept_honestly(noisy.messages, sent, {}, 1us), 1);
    EXPECT_EQ(noisy.counts.subframes, (pcm::SubframeCounts{.wrong_counters = 1}));

    for (std::size_t lost = 2; lost < 12; ++lost) {
        const Received spliced = rig.decode(packed(std::string(bits).erase(lost * frame, frame)));
        EXPECT_GT(kept_honestly(spliced.messages, sent, {}, 1ms), 0.9);
        EXPECT_EQ(spliced.counts.subframes, (pcm::SubframeCounts{.jumps = 1}));
    }
}

TEST(MixedFrames, Chapter8AmongAnalogWordsKeepsThePromiseOnAPoorLink) {
    const Messages sent = flight(2s);
    for (const std::string& toml :
         {major_frame, std::string("pcm = {bit_rate = 4e6, word_bits = 8}\nbus = {slots = '16-60,70-255'}"),
          std::string("pcm = {bit_rate = 4e6, word_bits = 8}\nbus = {slots = '16-255', message_time = false}")}) {
        const StreamRig rig(toml);
        const ByteVector stream = rig.encode(sent);
        const Ticks zero = rig.profile.chapter8.message_time ? Ticks{} : sent[0].time;
        for (unsigned seed = 1; seed <= 4; ++seed) {
            SCOPED_TRACE(toml + std::to_string(seed));
            const Received got = rig.decode(
                rig.damaged(stream, {.bit_error_rate = 1e-5, .slips_a_second = 10, .fades_a_second = 5}, seed));
            EXPECT_GT(kept_honestly(got.messages, sent, zero, 5ms), 0.9);
        }
    }
}

TEST(MixedFrames, WhereTheBlocksAreCutDoesNotMatter) {
    const StreamRig rig(major_frame + "[[measurement]]\nname = 'a'\nword = 45\nframes = 2");
    const ByteVector stream = rig.damaged(rig.encode(flight(60ms)), {1e-4, 50, 50}, 1);
    const Received whole = rig.decode(stream);
    ASSERT_THAT(whole.samples, Not(IsEmpty()));
    EXPECT_TRUE(rc::check([&] {
        const Received cut = rig.decode(stream, any_cuts(500));
        RC_ASSERT(cut.messages == whole.messages && cut.samples == whole.samples);
    }));
}

}  // namespace
}  // namespace rebus::test::mixed_frames_test
