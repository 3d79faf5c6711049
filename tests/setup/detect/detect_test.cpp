#include "found_values.h"
#include "setup/detect/bits.h"
#include "setup/detect/sync_finder.h"
#include "support/stream_rig.h"
#include "telemetry/signal/line_code.h"

namespace rebus::test::detect_test {
namespace {

detect::Findings examined(const std::string& toml, Ticks duration = 300ms) {
    return detect::examine_bits(StreamRig("pcm.bit_rate = 1e6\n" + toml).encode(flight(duration)), {});
}

// Frames of noise behind a sync.
ByteVector frames_with(std::uint64_t sync, unsigned sync_bits, std::size_t frame_bits) {
    const std::string filling = bit_text(noise(40 * frame_bits / 8, sync_bits));
    std::string bits = "101";
    for (std::size_t n = 0; n < 39; ++n)
        bits += bit_text(sync, sync_bits) + filling.substr(n * frame_bits, frame_bits - sync_bits);
    return packed(bits);
}

TEST(Detect, EveryLineCodeIsFoundInEitherDirection) {
    for (const std::string_view code : signal::line_code_names) {
        ByteVector levels =
            StreamRig(fmt::format("pcm = {{bit_rate = 1e6, words = 173, code = '{}'}}", code)).encode(flight(150ms));
        for (const std::string direction : {"none", "reverse"}) {
            const detect::Findings got = detect::examine_bits(levels, {});
            EXPECT_EQ(
                std::tuple(value_of(got, "pcm.code"), value_of(got, "pcm.words"), value_of(got, "tape.direction")),
                std::tuple(code, "173", direction));
            reverse_bits(levels);
        }
    }
}

TEST(Detect, LabelWidthFrameTimeAndWeightingAreFoundInEveryCombination) {
    for (unsigned n = 0; n < 8; ++n) {
        const std::tuple wanted{std::to_string(3 + n % 2), std::string(n / 2 % 2 == 0 ? "false" : "true"),
                                std::string(n / 4 == 0 ? "binary" : "bcd")};
        const detect::Findings got = examined(fmt::format("bus = {{label_bits = {}, frame_time = {}, time = '{}'}}",
                                                          get<0>(wanted), get<1>(wanted), get<2>(wanted)));
        EXPECT_EQ(
            std::tuple(value_of(got, "bus.label_bits"), value_of(got, "bus.frame_time"), value_of(got, "bus.time")),
            wanted);
        EXPECT_THAT(got.warnings, IsEmpty());
        EXPECT_NEAR(got.bit_rate.value_or(0), 1e6, 3e4);
    }
}

TEST(Detect, EveryStandardSyncIsFound) {
    for (const auto [sync, bits] : detect::standard_syncs()) {
        const detect::Findings got = detect::examine_bits(frames_with(sync, bits, bits + 1600), {});
        EXPECT_EQ(std::stoull(value_of(got, "pcm.sync"), nullptr, 16), sync);
        EXPECT_EQ(std::tuple(got.frame_bits, value_of(got, "pcm.words"), value_of(got, "bus.encoding")),
                  std::tuple(bits + 1600, "101", "assumed none"));
    }
}

TEST(Detect, APatternThatOnlyRepeatsIsMarkedAsAssumed) {
    const detect::Findings got = detect::examine_bits(frames_with(0xB5C3A117, 32, 1031), {});
    EXPECT_EQ(std::tuple(value_of(got, "pcm.sync"), got.frame_bits), std::tuple("assumed B5C3A117", 1031));
}

TEST(Detect, Chapter8ShowsWhereASyncOfItsOwnLies) {
    const detect::Findings got = examined("pcm.sync = 'D4B319'\npcm.words = 200");
    EXPECT_EQ(std::tuple(value_of(got, "pcm.sync"), value_of(got, "pcm.words"), got.has_traffic),
              std::tuple("D4B319", "200", true));
}

TEST(Detect, FillIsNotTakenForASyncOfItsOwn) {
    for (const std::string code : {"nrz-l", "rnrz-l", "nrz-m", "biphase-l", "biphase-m"}) {
        for (const std::string sync : {"ABCDEF", "B3C9A5", "123456"}) {
            const StreamRig rig(fmt::format("pcm = {{bit_rate = 8e6, sync = '{}', code = '{}'}}", sync, code));
            const detect::Findings got = detect::examine_bits(rig.encode(flight(60ms)), {});
            EXPECT_EQ(std::tuple(value_of(got, "pcm.sync"), value_of(got, "pcm.code")), std::tuple(sync, code));
        }
    }
}

TEST(Detect, NoiseTonesAndSilenceAreNoFormat) {
    for (unsigned seed = 0; seed < 20; ++seed)
        EXPECT_FALSE(detect::examine_bits(noise(48'000, seed), {}).locked) << seed;
    for (const int byte : {0, 0xAA, 0xFF, 0xEB})
        EXPECT_FALSE(detect::examine_bits(ByteVector(48'000, static_cast<std::uint8_t>(byte)), {}).locked);
}

TEST(Detect, WhereBinaryAndBcdBothFitItNamesBothAndTheKey) {
    const ByteVector stream =
        StreamRig("pcm.bit_rate = 1e6\nbus.time = 'bcd'").encode({message("C2821 D0001 S2800", at("001:02:03:04"))});
    EXPECT_THAT(detect::examine_bits(stream, {}).warnings,
                ElementsAre(AllOf(Says("binary (065:02:27:37.6"), Says("BCD (02:03:04"), Says("bus.time"))));
}

TEST(Detect, GapsThatHideTheDigitsOfBinaryTimeDoNotMakeItBcd) {
    Messages messages;
    for (const int first : {0x00, 0x12, 0x31, 0x43}) {
        for (int n = first; n < first + 5; ++n) messages.push_back(message("C2821 D0001 S2800", n * 10ms + 1ms));
    }
    const ByteVector stream = StreamRig("pcm.bit_rate = 2e5").encode(messages);
    EXPECT_EQ(value_of(detect::examine_bits(stream, {}), "bus.time"), "assumed binary");
}

TEST(NoProfile, FilesPipesAndReversedFilesLoseNothingWhileItLooks) {
    const Scratch scratch;
    const std::string keys =
        " --set pcm.code=rnrz-l --set pcm.words=300 --set bus.label_bits=4 --set bus.time=bcd --set "
        "bus.frame_time=true";
    scratch.must("rebus encode --duration 0.5 -o clean.bin" + keys);
    const std::string clean = scratch.must("rebus decode clean.bin" + keys);
    ByteVector stream = noise(700'000, 1);
    stream.insert(stream.end(), 2, 0);
    std::ranges::copy(scratch.read("clean.bin"), std::back_inserter(stream));
    scratch.write("in.bin", text_of(stream));
    reverse_bits(stream);
    scratch.write("back.bin", text_of(stream));
    // The noise is a gap, whose line is all that the listing gains.
    const std::string expected = scratch.must("rebus decode in.bin");
    EXPECT_EQ(scratch.must("rebus decode in.bin | sed '2{/data lost for 5.6/d}'"), clean);
    EXPECT_NE(expected, clean);
    EXPECT_EQ(scratch.must("cat in.bin | rebus decode -"), expected);
    EXPECT_EQ(scratch.must("rebus decode back.bin"), expected);
    EXPECT_EQ(scratch.must("rebus inspect back.bin >found.toml && rebus decode back.bin -p found.toml"), expected);
    EXPECT_THAT(scratch.run("rebus decode in.bin --set pcm.words=300").err,
                testing::StartsWith("found pcm.code=rnrz-l pcm.sync=FAF320 bus."));
    EXPECT_THAT(scratch.run("rebus decode in.bin -p chapter8").err,
                HasSubstr("it locks with --set pcm.code=rnrz-l --set pcm.words=300 --set bus.label_bits=4"));
}

TEST(NoProfile, ATapeOfManyTracksGivesItsGroupsTheirOrderAndItsTimeCode) {
    const Scratch scratch;
    const std::string common =
        "rebus encode --duration 2 --buses 1 --ebn0 18 --set pcm.bit_rate=2e5 --set pcm.code=biphase-l --set "
        "bus.frame_time=true ";
    scratch.must(common + "--set tape.tracks=3,1,4,2 --set tape.irig_channel=6 -o a.wav -o a.jsonl");
    scratch.must(common + "--set tape.tracks=2,1 --seed 2 -o b.wav -o b.jsonl");
    const std::string found = scratch.must("rebus inspect a.wav b.wav");
    EXPECT_THAT(found, AllOf(HasSubstr("tracks = [[3, 1, 4, 2], [8, 7]] # found"), HasSubstr("channel 5: silence"),
                             HasSubstr("channel 6: IRIG-B"), HasSubstr("channel 8: biphase-l at 200,0"),
                             testing::ContainsRegex("frame_time = true +# found"),
                             testing::ContainsRegex("irig_channel = 6 +# found")));
    EXPECT_EQ(scratch.must("rebus decode a.wav b.wav --format jsonl | wc -l"),
              scratch.must("cat a.jsonl b.jsonl | wc -l"));
}

TEST(NoProfile, ACleanTapeOfMostlyFillGivesItsOwnRate) {
    const Scratch scratch;
    for (const std::string code : {"nrz-l", "nrz-m", "biphase-l"}) {
        for (const int samples : {6, 7, 15, 25}) {
            scratch.must(
                fmt::format("rebus encode --duration 0.02 --buses 1 --set pcm.bit_rate=8e6 --set pcm.code={} --set "
                            "tape.sample_rate={}e6 -o a.wav",
                            code, 8 * samples));
            EXPECT_THAT(scratch.must("rebus inspect a.wav"), testing::ContainsRegex(code + " at (8,000|7,999),"))
                << samples;
        }
    }
}

TEST(NoProfile, ALevelTimeCodeIsNotTakenForFrames) {
    const Scratch scratch;
    scratch.must(
        "rebus encode --duration 6 --buses 1 --set pcm.bit_rate=5e4 --set tape.irig_channel=2 --set "
        "tape.irig_form=level -o a.wav");
    EXPECT_THAT(scratch.must("rebus inspect a.wav 2>&1"),
                AllOf(HasSubstr("channel 2: IRIG-B"), Not(HasSubstr("holds frames too"))));
}

TEST(NoProfile, InspectCorrectsASetupRecordInEveryMode) {
    const Scratch scratch;
    for (const std::string mode : {"packed", "unpacked", "throughput"}) {
        scratch.must("rebus encode --duration 0.2 --set pcm.words=255 --set chapter10.mode=" + mode +
                     " -o good.c10 && sed 's/MF1:255/MF1:200/; s/MF2:6120/MF2:4800/' good.c10 >bad.c10");
        const std::string found = scratch.must("rebus inspect bad.c10 | tee found.toml");
        EXPECT_THAT(found, AllOf(HasSubstr("frames of 4800 bits, and the stream has frames of 6120"),
                                 HasSubstr("2  PCM"), HasSubstr("097:09:00:00")))
            << mode;
        EXPECT_EQ(scratch.must("rebus decode bad.c10 -p found.toml"),
                  scratch.must("rebus inspect good.c10 >own.toml; rebus decode good.c10 -p own.toml"));
    }
}

TEST(NoProfile, TheStreamDecidesWhereASetupRecordContradictsItself) {
    const Scratch scratch;
    for (const std::string mode : {"packed", "unpacked", "throughput"}) {
        scratch.must("rebus encode --duration 0.2 --set pcm.words=255 --set chapter10.mode=" + mode +
                     " -o good.c10 && sed 's/MF1:255/MF1:200/' good.c10 >bad.c10");
        const Result result = scratch.run("rebus decode bad.c10");
        EXPECT_EQ(result.out, scratch.must("rebus decode good.c10")) << mode;
        EXPECT_THAT(result.err, HasSubstr("the stream has frames of 6120 bits, by MF2")) << mode;
    }
}

TEST(NoProfile, InspectFailsOnNoiseAndNamesATestPattern) {
    const Scratch scratch;
    scratch.write("noise.bin", text_of(noise(300'000, 1)));
    EXPECT_EQ(scratch.run("rebus inspect noise.bin").status, 1);
    EXPECT_THAT(scratch.must("rebus encode --pattern pn11 --duration 0.1 | rebus inspect -"), HasSubstr("PN11"));
}

}  // namespace
}  // namespace rebus::test::detect_test
