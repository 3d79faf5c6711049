#include "support/support.h"
#include "telemetry/pcm/commutator.h"
#include "telemetry/pcm/decommutator.h"
#include "telemetry/pcm/frame_sync.h"
#include "telemetry/pcm/time_words.h"

namespace rebus::test::pcm_test {
namespace {

using namespace pcm;

struct Frames final : WordSink {
    void push(const WordFrame& frame) override {
        stamps.push_back(frame.stamp);
        endings.push_back(frame.stamp.ending);
        words.emplace_back(frame.words.begin(), frame.words.end());
    }
    void finish() override {}

    std::vector<FrameStamp> stamps;
    std::vector<Ending> endings;
    std::vector<std::vector<std::uint32_t>> words;
    FrameSyncCounts counts;
};

const FrameFormat small{.words = 40};
constexpr std::size_t frame_bits = 960;

// Word w of frame f holds 256 f + w.
std::string frames(unsigned count, const FrameFormat& format = small) {
    std::string bits;
    for (unsigned frame = 0; frame < count; ++frame) {
        bits += bit_text(format.sync, format.sync_bits);
        for (unsigned word = 1; word < format.words; ++word) bits += bit_text(frame * 256 + word, 24);
    }
    return bits;
}

Frames synchronize(const std::string& bits, const FrameFormat& format = small,
                   const std::vector<std::size_t>& cuts = {}) {
    Frames out;
    Decommutator decommutator(format, 24, out);
    FrameSync sync(format, SyncStrategy::suited_to(format.sync_bits), decommutator);
    const ByteVector bytes = packed(bits);
    in_blocks(bytes.size(), cuts, [&](std::size_t offset, std::size_t size) {
        sync.push({Bytes(bytes).subspan(offset, size), 8 * offset});
    });
    sync.finish();
    out.counts = sync.counts();
    return out;
}

void flip(std::string& bits, std::size_t from, std::size_t count) {
    for (std::size_t n = from; n < from + count; ++n) bits[n] ^= 1;
}

void expect_found(const FrameFormat& format, std::size_t offset, bool inverted) {
    std::string bits = bit_text(noise(100, 1)).substr(0, offset) + frames(3, format);
    if (inverted) flip(bits, 0, bits.size());
    const Frames got = synchronize(bits, format);
    ASSERT_EQ(got.words.size(), 3U) << format.sync_bits << " bits at " << offset;
    EXPECT_EQ(got.stamps[0].position, offset);
    for (unsigned word = 1; word < format.words; ++word) ASSERT_EQ(got.words[2].at(word - 1), 512 + word);
}

TEST(FrameSync, FindsPatternsOfAnyLengthAtAnyOffsetInEitherPolarity) {
    on_every_target([] {
        for (const auto& [sync, bits] : {std::pair{0xEB90UL, 16U},
                                         {0x7CCA0, 19},
                                         {0xFAF320, 24},
                                         {0x1F2DC40, 25},
                                         {0xFE6B2840, 32},
                                         {0x1F74E9498, 33}}) {
            for (std::size_t offset = 0; offset < 9; ++offset) {
                for (const bool inverted : {false, true})
                    expect_found({.sync = sync, .sync_bits = bits, .words = 40}, 81 * offset, inverted);
            }
        }
    });
}

TEST(FrameSync, DeliversTheFirstFrameAndTheLast) {
    EXPECT_THAT(synchronize(frames(2)).endings, ElementsAre(Ending::Sync, Ending::Cut));
    EXPECT_EQ(synchronize(frames(3).substr(0, 2 * frame_bits + 100)).words.back().size(), 3U);
}

TEST(FrameSync, OneSyncAloneIsNotAFrame) {
    const Frames got = synchronize(frames(1) + bit_text(noise(100'000, 2)));
    EXPECT_THAT(got.words, IsEmpty());
    EXPECT_GE(got.counts.unconfirmed_syncs, 1U);
}

TEST(FrameSync, ForgivesOneWrongBitInSearchAndThreeInLock) {
    std::string bits = frames(4);
    flip(bits, 5, 1);
    flip(bits, 2 * frame_bits, 3);
    on_every_target([&] {
        const Frames got = synchronize(bits);
        EXPECT_THAT(got.endings, ElementsAre(Ending::Sync, Ending::Sync, Ending::Sync, Ending::Cut));
        EXPECT_EQ(got.counts.sync_bit_errors, 4U);
    });
}

TEST(FrameSync, TheFlywheelCarriesLockOverMissingSyncs) {
    std::string bits = frames(6);
    for (const std::size_t frame : {2U, 3U}) flip(bits, frame * frame_bits, 10);
    const Frames got = synchronize(bits);
    EXPECT_THAT(got.endings,
                ElementsAre(Ending::Sync, Ending::Flywheel, Ending::Flywheel, Ending::Sync, Ending::Sync, Ending::Cut));
    EXPECT_EQ(got.counts.flywheel_frames, 2U);
    EXPECT_EQ(got.counts.sync_losses, 0U);
}

TEST(FrameSync, LosesLockWhenTheFlywheelRunsOut) {
    const Frames got = synchronize(frames(2) + bit_text(noise(1000, 3)) + frames(2));
    EXPECT_THAT(got.endings, ElementsAre(Ending::Sync, Ending::Lost, Ending::Sync, Ending::Cut));
    EXPECT_TRUE(got.stamps[2].follows_gap);
    EXPECT_EQ(got.counts.sync_losses, 1U);
}

TEST(FrameSync, RecoversFromASlipByTheNextSync) {
    for (const std::string& bits : {frames(4).erase(1500, 1), frames(4).insert(1500, "1"), frames(4).erase(1500, 13)}) {
        const Frames got = synchronize(bits);
        EXPECT_THAT(got.endings, ElementsAre(Ending::Sync, Ending::Slip, Ending::Sync, Ending::Cut));
        EXPECT_EQ(got.words[2][0], 513U);
    }
}

TEST(FrameSync, AFrameThatLostWholeWordsEndsAtTheNextSync) {
    const Frames got = synchronize(frames(4).erase(1200, 72));
    EXPECT_THAT(got.endings, ElementsAre(Ending::Sync, Ending::Splice, Ending::Sync, Ending::Cut));
    EXPECT_EQ(got.words[1].size(), 36U);
}

TEST(FrameSync, ABlockOutOfPlaceIsABreak) {
    Frames out;
    Decommutator decommutator(small, 24, out);
    FrameSync sync(small, {}, decommutator);
    const ByteVector bytes = packed(frames(2));
    sync.push({bytes, 0});
    sync.push({bytes, 80'000});
    EXPECT_EQ(sync.state(), FrameSync::State::Lock);
    sync.finish();
    EXPECT_THAT(out.endings, ElementsAre(Ending::Sync, Ending::Cut, Ending::Sync, Ending::Cut));
    EXPECT_EQ(out.stamps[2], (FrameStamp{.position = 80'000, .follows_gap = true}));
}

RC_GTEST_PROP(FrameSync, DoesNotDependOnHowBlocksAreCut, (unsigned seed)) {
    std::mt19937 random(seed);
    std::string bits = frames(20);
    for (int n = 0; n < 4; ++n) {
        const std::size_t length = random() % (n % 2 == 0 ? 4 : 3000);
        bits.replace(random() % bits.size(), length, bit_text(noise(400, seed)).substr(0, length + random() % 2));
    }
    const Frames whole = synchronize(bits);
    const Frames cut = synchronize(bits, small, any_cuts(300));
    RC_ASSERT(whole.stamps == cut.stamps && whole.words == cut.words && whole.counts == cut.counts);
}

TEST(Commutator, PutsTheSyncBeforeTheWords) {
    Memory out;
    Commutator commutator({.words = 3}, 24, out);
    const std::vector<std::uint32_t> words{0x8F2822, 0x01AAAA};
    commutator.push({{}, words, {}});
    commutator.finish();
    EXPECT_EQ(out.bytes, from_hex("FAF320 8F2822 01AAAA"));
}

TEST(TimeWords, BinaryCountsHundredthsAndMicroseconds) {
    EXPECT_EQ(read_binary({0x31A1, 0xF8F4, 0x0D80}), at("097:09:03:06.123456"));
    EXPECT_EQ(write_binary(at("098:09:03:06.123456")), (TimeWords{0x3225, 0xCEF4, 0x0D80}));
    EXPECT_EQ(read_binary({0, 0, 10000}), std::nullopt);
}

TEST(TimeWords, BcdHasThreeBitsOfTheDay) {
    EXPECT_EQ(write_bcd(at("097:09:03:06.123456")), (TimeWords{0xE483, 0x0612, 0x0D80}));
    EXPECT_EQ(read_bcd({0xE483, 0x0612, 0x0D80}).value().time_of_day, at("001:09:03:06.123456"));
    EXPECT_EQ(read_bcd({0xE483, 0x5912, 0}).value().time_of_day, at("001:09:03:59.12"));
    EXPECT_FALSE(read_bcd({0xE483, 0x061A, 0}));
}

}  // namespace
}  // namespace rebus::test::pcm_test
