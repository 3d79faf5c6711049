#include <algorithm>
#include <atomic>
#include <string>
#include <vector>

#include "base/time.h"
#include "station/io/input.h"
#include "station/io/sample_layout.h"
#include "station/io/sound_format.h"
#include "support/support.h"
#include "telemetry/signal/irig_frame.h"

namespace rebus::test::sound_files_test {
namespace {

using testing::AllOf;
using testing::Not;

// Files that sox and flac make from a tape of the synthetic flight.
class SoundFiles : public testing::Test, protected Scratch {
protected:
    void SetUp() override {
        must("rebus encode --duration 0.05 --ebn0 20 --set pcm.bit_rate=5e5 -o in.wav && tail -c +45 in.wav >in.raw");
    }
    // Through a pipe, so that the header has no length.
    void make_flac(const std::string& raw, const std::string& name) const {
        must(
            fmt::format("cat {} | flac -s --force-raw-format --endian=little --sign=signed --channels=1 --bps=16 "
                        "--sample-rate=4000 --lax -c - 2>/dev/null | cat >{}",
                        raw, name));
    }
    [[nodiscard]] Result decode(const std::string& input) const { return run(decoding + input); }

    const std::string decoding = "rebus decode --set tape.sample_rate=4e6 --set pcm.bit_rate=5e5 --format csv ";
};

TEST_F(SoundFiles, EachLosslessFormatIsToldByItsContent) {
    const std::string expected = decode("in.wav").out;
    ASSERT_GT(expected.size(), 1000U);
    for (const char* format : {"-t w64 -b 24", "-t aiff", "-t caf -e float", "-t au", "-r 4000 -t flac -b 24"}) {
        const std::string rate = std::string(format).starts_with("-r") ? "4000" : "4e6";
        must(fmt::format("cat in.raw | sox -V0 -t s16 -c 1 -r {} - {} - | cat >in.dat", rate, format));
        EXPECT_EQ(decode("in.dat").out, expected) << format;
    }
    EXPECT_EQ(must("cat in.dat | " + decoding + "-"), expected);
}

TEST_F(SoundFiles, AFlacWithoutALengthIsPlayedInReverse) {
    must("sox in.wav -t raw back.raw reverse");
    make_flac("back.raw", "back.flac");
    const Result result = decode("back.flac --set tape.direction=reverse");
    EXPECT_EQ(result.out, decode("in.wav").out);
    EXPECT_THAT(result.err, Not(HasSubstr("back.flac is")));
    EXPECT_THAT(run("rebus decode back.flac").err, HasSubstr("--set tape.sample_rate=N"));
}

TEST_F(SoundFiles, DamageToAFlacCostsItsOwnSamplesAndMovesNoOthers) {
    make_flac("in.raw", "in.flac");
    std::string flac = read("in.flac");
    flac.erase(flac.size() / 2, 20'000);
    flac.resize(flac.size() - 1000);
    write("bad.flac", flac);
    const std::atomic<bool> stop = false;
    io::Input file(path("bad.flac"), stop);
    const io::SampleLayout layout = io::read_sound_layout(file);
    const std::string sent = read("in.raw");
    constexpr std::size_t frame_bytes = 2 * 4096;
    std::size_t silent_frames = 0;
    for (std::size_t at = layout.bytes.value(); at > 0;) {
        at -= frame_bytes;
        ByteVector got(frame_bytes);
        ASSERT_EQ(layout.fill(file, at, got), frame_bytes);
        if (text_of(got) == sent.substr(at, frame_bytes)) continue;
        EXPECT_EQ(got, ByteVector(frame_bytes));
        ++silent_frames;
    }
    EXPECT_THAT(silent_frames, AllOf(testing::Ge(3U), testing::Le(5U)));
    EXPECT_GE(layout.bytes.value() + 2 * frame_bytes, sent.size());
    EXPECT_THAT(decode("bad.flac").err, AllOf(HasSubstr("is damaged in 1 place"), HasSubstr("is cut short")));
}

TEST_F(SoundFiles, LossyFormatsAreRefused) {
    for (const char* format : {"-t au -e mu-law", "-t wav -e ima-adpcm", "-t ogg"}) {
        must(fmt::format("sox -V0 -t s16 -c 1 -r 8000 in.raw {} in.dat trim 0 1", format));
        const Result result = decode("in.dat");
        EXPECT_EQ(result.status, 1);
        EXPECT_THAT(result.err, HasSubstr("lossy")) << format;
    }
}

TEST(TimeCodeAlone, InspectGivesItsTimesAndDecodeSaysWhatItIs) {
    constexpr int rate = 10'000;
    for (const bool modulated : {true, false}) {
        signal::IrigGenerator code(modulated);
        std::vector<std::int16_t> samples(4 * rate);  // Leader.
        for (int n = 0; n < 4 * rate; ++n)
            samples.push_back(static_cast<std::int16_t>(9000 * code.at(at("097:09:03:06.5") + n * Ticks(1s) / rate)));
        const Scratch scratch;
        scratch.write("in.raw", {reinterpret_cast<const char*>(samples.data()), 2 * samples.size()});
        const std::string input = " in.raw --set tape.sample_type=s16 --set tape.sample_rate=1e4";
        EXPECT_THAT(
            scratch.must("rebus inspect" + input),
            testing::ContainsRegex("# +4\\.0.. to 7\\.9.. s of the file: 097:09:03:06\\.5.. to 097:09:03:10\\.4"));
        const Result result = scratch.run("rebus decode" + input);
        EXPECT_EQ(result.status, 1);
        EXPECT_THAT(result.err, HasSubstr("it holds the time code IRIG-B"));
    }
}

// An equaliser finds fast levels in a finely sampled carrier, and a level code repeats as frames do.
TEST(TimeCodeAlone, IsNotTakenForPcm) {
    constexpr int rate = 200'000;
    for (const bool modulated : {true, false}) {
        signal::IrigGenerator code(modulated);
        std::vector<std::int16_t> samples;
        for (int n = 0; n < 3 * rate; ++n) {
            samples.push_back(0);
            samples.push_back(static_cast<std::int16_t>(9000 * code.at(at("097:09:03:06.5") + n * Ticks(1s) / rate)));
        }
        const Scratch scratch;
        scratch.write("in.raw", {reinterpret_cast<const char*>(samples.data()), 2 * samples.size()});
        EXPECT_THAT(
            scratch.must(
                "rebus inspect in.raw --set tape.sample_type=s16 --set tape.sample_rate=2e5 --set tape.channels=2"),
            HasSubstr("a time code alone"));
    }
}

}  // namespace
}  // namespace rebus::test::sound_files_test
