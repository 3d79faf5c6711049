#include <algorithm>
#include <cstring>
#include <random>
#include <string>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "support/support.h"
#include "support/tape_rig.h"

namespace rebus::test::reel_test {
namespace {

// Reels of headerless samples at a million a second, or of bits, made of pieces that are also decoded by themselves.
class Reel : public testing::Test {
protected:
    static constexpr const char* raw = " --set tape.sample_type=s16 --set tape.sample_rate=1e6 ";

    // Each gives the piece's listing.
    std::string add_bits(const std::string& options) {
        scratch_.must(encode(options) + " -o piece.bin && cat piece.bin >>reel");
        return listing("piece.bin");
    }
    std::string add_samples(const std::string& options) {
        scratch_.must(encode(options) +
                      " --set tape.sample_rate=1e6 --ebn0 20 -o piece.wav && tail -c +45 piece.wav >>reel");
        return listing("piece.wav");
    }
    void add_pattern(int bit_rate) {
        scratch_.must(
            fmt::format("rebus encode --pattern pn15 --duration 0.4 --set pcm.bit_rate={} --set tape.sample_rate=1e6 "
                        "-o piece.wav && tail -c +45 piece.wav >>reel",
                        bit_rate));
    }
    void add_hiss(std::size_t count) {
        std::minstd_rand random(1);
        std::normal_distribution<float> hiss(0, 6000);
        Samples samples(count);
        std::ranges::generate(samples, [&] { return static_cast<std::int16_t>(hiss(random)); });
        scratch_.write("hiss", {reinterpret_cast<const char*>(samples.data()), 2 * samples.size()});
        scratch_.must("cat hiss >>reel");
    }
    // Without the heading, and the columns from the segment on.
    [[nodiscard]] std::string listing(const std::string& arguments) const {
        return scratch_.must("set -o pipefail; rebus decode --format csv --report report.json " + arguments +
                             " | tail -n +2 | cut -d, -f1-14");
    }
    [[nodiscard]] nlohmann::json report() const { return nlohmann::json::parse(scratch_.read("report.json")); }

    Scratch scratch_;

private:
    std::string encode(const std::string& options) {
        return fmt::format("rebus encode --buses 1 --start-time 100:{:02}:00:00 {}", ++hour_, options);
    }

    int hour_ = 0;
};

const std::string slow = "--duration 0.3 --set pcm.bit_rate=2e5 --set pcm.words=64";
const std::string fast = "--duration 0.3 --set pcm.bit_rate=2.4e5 --set pcm.words=50";

TEST_F(Reel, EachRecordingIsDecodedInItsOwnFormatAndBlankTapeIsNoGap) {
    add_hiss(300'000);
    std::string expected = add_samples(slow);
    expected += add_samples(fast);
    add_hiss(300'000);
    expected += add_samples(fast);
    EXPECT_EQ(listing(std::string("reel") + raw), expected);
    EXPECT_EQ(report()["segments"], 3);
    EXPECT_EQ(report()["gap_count"], 0);
    ASSERT_EQ(report()["reel"].size(), 3U);
    EXPECT_NEAR(report()["reel"][0]["from_s"].get<double>(), 0.3, 0.01);
    EXPECT_EQ(report()["reel"][1]["detected"]["pcm.words"], "50");
}

TEST_F(Reel, ALeaderLongerThanAPipeKeepsIsSkipped) {
    scratch_.must("head -c 18000000 /dev/zero >reel");
    const std::string expected = add_samples(slow);
    EXPECT_EQ(listing(std::string("<(cat reel)") + raw), expected);
    EXPECT_NEAR(report()["reel"][0]["from_s"].get<double>(), 9, 0.01);
}

TEST_F(Reel, ARecordingThatTheKeysDoNotFitIsNamedAndIsAGap) {
    const std::string first = add_samples(slow);
    add_hiss(100'000);
    const std::string second = add_samples(fast);
    EXPECT_EQ(listing(std::string("reel --set pcm.words=64") + raw), first);
    EXPECT_EQ(report()["gap_count"], 1);
    EXPECT_THAT(report()["warnings"].dump(), HasSubstr("the given pcm.words does not fit"));
    EXPECT_EQ(listing(std::string("reel --tape-from 0.38") + raw), second);
    EXPECT_EQ(listing(std::string("reel --tape-to 0.38") + raw), first);
}

TEST_F(Reel, ADropoutStaysAGapInOneRecording) {
    add_samples("--duration 0.8 --set pcm.bit_rate=2e5 --set pcm.words=64");
    scratch_.must("dd if=/dev/zero of=reel bs=100000 seek=4 count=6 conv=notrunc");
    EXPECT_NE(listing(std::string("reel") + raw), "");
    EXPECT_EQ(report()["segments"], 1);
    EXPECT_FALSE(report().contains("reel"));
    EXPECT_NEAR(report()["time_lost_s"].get<double>(), 0.3, 0.03);
}

TEST_F(Reel, SignalsWithoutFramesAreListedAndRecordedEachAtItsOwnRate) {
    add_pattern(200'000);
    add_hiss(400'000);
    add_pattern(125'000);
    EXPECT_THAT(scratch_.must(std::string("rebus inspect reel") + raw),
                testing::ContainsRegex("not decoded: 12[45],... levels"));
    const std::string decode = std::string("rebus decode reel") + raw;
    EXPECT_THAT(scratch_.run(decode + "--record all.bin").err, HasSubstr("by itself, with --tape-from"));
    EXPECT_EQ(scratch_.run(decode + "--tape-from 0.8 --record second.bin").status, 1);
    EXPECT_NEAR(static_cast<double>(scratch_.read("second.bin").size()), 0.4 * 125'000 / 8, 200);
}

TEST_F(Reel, AFirstFrameThatRandomizingHidesIsAGap) {
    add_samples(slow);
    add_hiss(300'000);
    add_samples(fast + " --set pcm.code=rnrz-l");
    EXPECT_NE(listing(std::string("reel") + raw), "");
    EXPECT_EQ(report()["gap_count"], 1);
    EXPECT_THAT(report()["warnings"].dump(), HasSubstr("loses its first frame"));
}

TEST_F(Reel, NeitherBlankTapeAroundALoneRecordingNorACutIsALoss) {
    add_hiss(100'000);
    const std::string expected = add_samples(slow);
    add_hiss(100'000);
    EXPECT_EQ(listing(std::string("reel") + raw), expected);
    EXPECT_EQ(report()["gap_count"], 0);
    EXPECT_NE(listing(std::string("reel --tape-to 0.304") + raw), "");
    EXPECT_THAT(report()["warnings"].dump(), testing::Not(HasSubstr("mid-frame")));
}

// Frame lock holds from 256 words to 128, and from those to 256 on the flywheel.
TEST_F(Reel, ABitFileMayChangeToFramesOfHalfOrTwiceTheLength) {
    std::string expected;
    for (const int words : {256, 128, 256, 100})
        expected += add_bits(fmt::format("--duration 0.5 --set pcm.bit_rate=1e6 --set pcm.words={}", words));
    EXPECT_EQ(listing("reel --record copy.bin"), expected);
    EXPECT_EQ(report()["gap_count"], 0);
    EXPECT_EQ(report()["sync_losses"], 0);
    EXPECT_EQ(listing("copy.bin"), expected);
}

TEST_F(Reel, WhatInspectPrintsIsAProfileForEveryRecording) {
    std::string expected = add_bits("--duration 0.5 --set pcm.bit_rate=1e6");
    expected += add_bits("--duration 0.5 --set pcm.bit_rate=1e6 --set pcm.words=100 --set pcm.code=biphase-l");
    const std::string contents = scratch_.must("rebus inspect reel | tee mine.toml");
    EXPECT_THAT(contents, HasSubstr("recording 2: biphase-l, 100 words of 24 bits, Chapter 8"));
    EXPECT_THAT(contents, HasSubstr("messages, 100:02:00:00."));
    EXPECT_EQ(listing("reel -p mine.toml"), expected);
}

}  // namespace
}  // namespace rebus::test::reel_test
