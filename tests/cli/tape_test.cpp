#include <nlohmann/json.hpp>

#include "base/text.h"
#include "station/commands/decode.h"
#include "station/commands/input_run.h"
#include "station/commands/observer.h"
#include "station/input/profile_spec.h"
#include "station/io/destination.h"
#include "station/io/sample_layout.h"
#include "station/output/output_spec.h"
#include "support/tape_rig.h"

namespace rebus::test::tape_test {
namespace {

constexpr std::size_t wav_header = 44;

// A tape of the synthetic flight, and the listing that it should give.
class Tape : public testing::Test {
protected:
    void record(const std::string& keys, const std::string& options = "--duration 0.1 --ebn0 20") {
        scratch_.write("p.toml", "pcm.bit_rate = 5e5\n" + keys);
        scratch_.must("rebus encode -p p.toml " + options + " -o in.wav -o in.bin");
        expected_ = scratch_.must("rebus decode in.bin -p p.toml --format csv");
    }
    void expect_flight_from(const std::string& arguments) const {
        EXPECT_EQ(scratch_.must("rebus decode -p p.toml --format csv " + arguments), expected_) << arguments;
    }
    [[nodiscard]] Samples samples() const {
        const std::string bytes = scratch_.read("in.wav").substr(wav_header);
        Samples all(bytes.size() / 2);
        std::memcpy(all.data(), bytes.data(), bytes.size());
        return all;
    }
    void write_samples(const std::string& name, const Samples& samples) const {
        scratch_.write(name, scratch_.read("in.wav").substr(0, wav_header) +
                                 std::string(reinterpret_cast<const char*>(samples.data()), 2 * samples.size()));
    }
    // Checks that every line without `link` was sent, and gives their share of those sent.
    [[nodiscard]] double kept_in(const std::string& arguments) const {
        scratch_.write("sent.csv", expected_);
        // The column before the last counts the words that were repaired.
        scratch_.must("rebus decode -p p.toml --format csv " + arguments +
                      " | grep -v link | sed -E 's/,[0-9]+,$/,,/' >sound.csv");
        EXPECT_EQ(scratch_.run("grep -vxFf sent.csv sound.csv").out, "");
        return static_cast<double>(std::ranges::count(scratch_.read("sound.csv"), '\n')) /
               static_cast<double>(std::ranges::count(expected_, '\n'));
    }

    Scratch scratch_;
    std::string expected_;
};

std::string little(std::uint64_t value, std::size_t size) { return {reinterpret_cast<const char*>(&value), size}; }

std::string format_chunk(unsigned tag, std::uint64_t bytes) {
    return "fmt " + little(16, 4) + little(tag, 2) + little(1, 2) + little(4'000'000, 4) +
           little(4'000'000 * bytes, 4) + little(bytes, 2) + little(8 * bytes, 2);
}

TEST_F(Tape, EverySampleTypeIsRead) {
    record("");
    for (const unsigned size : {1U, 3U, 4U}) {
        std::string data;
        for (const std::int16_t sample : samples()) {
            data += size == 1   ? little(static_cast<std::uint8_t>(128 + sample / 128), 1)
                    : size == 3 ? little(static_cast<std::uint64_t>(std::int64_t{sample}), 3)
                                : little(std::bit_cast<std::uint32_t>(static_cast<float>(sample) * 0.01F), 4);
        }
        scratch_.write("other.wav", "RIFF" + little(36 + data.size(), 4) + "WAVE" +
                                        format_chunk(size == 4 ? 3 : 1, size) + "data" + little(data.size(), 4) + data);
        expect_flight_from("other.wav");
    }
}

TEST_F(Tape, ANarrowBandWithoutDcIsEqualisedUnlessAKeyForbidsIt) {
    record("", "--duration 0.1 --ebn0 16 --low-pass 0.4 --high-pass 0.01");
    const Result found = scratch_.run("rebus decode in.wav --format csv --report r.json");
    EXPECT_EQ(found.out, expected_);
    EXPECT_NE(found.err.find("% equalised"), std::string::npos) << found.err;
    const auto track = [&] { return nlohmann::json::parse(scratch_.read("r.json"))["tracks"][0]; };
    EXPECT_EQ(track()["equalised_levels"], track()["locked_levels"]);

    scratch_.must("rebus decode in.wav -p p.toml --set tape.equalise=false --report r.json");
    EXPECT_EQ(track()["equalised_levels"], 0);
}

TEST_F(Tape, ADelayCodeInANarrowBandIsNotReadAtHalfItsRate) {
    record("pcm.code = 'dm-m'", "--duration 0.1 --ebn0 22 --low-pass 0.6 --high-pass 0.01");
    EXPECT_EQ(scratch_.must("rebus decode in.wav --format csv"), expected_);
}

TEST_F(Tape, Rf64AndHeadersWithAWrongLengthLoseNothing) {
    record("");
    const std::string data = scratch_.read("in.wav").substr(wav_header);
    scratch_.write("long.wav", "RF64" + little(0xFFFFFFFF, 4) + "WAVEds64" + little(28, 4) + little(0, 8) +
                                   little(data.size(), 8) + std::string(12, 0) + format_chunk(1, 2) + "data" +
                                   little(0xFFFFFFFF, 4) + data);
    expect_flight_from("long.wav");
    for (const std::uint64_t length : {0U, 1000U, 0x7FFFFFFFU}) {
        scratch_.write("stopped.wav",
                       "RIFF" + little(0, 4) + "WAVE" + format_chunk(1, 2) + "data" + little(length, 4) + data);
        expect_flight_from("stopped.wav");
        EXPECT_THAT(scratch_.run("rebus decode stopped.wav -p p.toml").err, HasSubstr("all were read"));
    }
}

TEST_F(Tape, PipesHeaderlessSamplesAndDoubleSpeedAreRead) {
    record("");
    expect_flight_from("<(cat in.wav)");
    expect_flight_from("<(tail -c +45 in.wav) --set tape.sample_type=s16 --set tape.sample_rate=4e6");
    expect_flight_from("in.wav --set tape.sample_rate=8e6 --set tape.speed=2");
}

TEST_F(Tape, ReversePlaybackGivesFlightOrderAndTheTimeCodeToo) {
    record("pcm.code = 'rnrz-l'\nbus.message_time = false\ntape.irig_channel = 2", "--duration 1.8 --ebn0 20");
    Samples backwards = samples();
    std::ranges::reverse(backwards);
    for (std::size_t n = 0; n < backwards.size(); n += 2) std::swap(backwards[n], backwards[n + 1]);
    write_samples("back.wav", backwards);
    expected_ = scratch_.must("rebus decode in.wav -p p.toml --format csv");
    EXPECT_THAT(expected_, HasSubstr("097:09:00:01.70"));
    expect_flight_from("back.wav --set tape.direction=reverse");
}

TEST_F(Tape, TheTimeCodesOffsetIsReportedAndItCanBePreferred) {
    record("tape.irig_channel = 2\nbus.frame_time = true", "--duration 1.8");
    const std::string late = "rebus decode in.wav -p p.toml --set bus.time_zero=001:00:00:05 --to 0.001";
    const Result own = scratch_.run(late);
    EXPECT_THAT(own.out, HasSubstr("097:09:00:05.000"));
    EXPECT_THAT(own.err, testing::ContainsRegex("IRIG-B is (5.0000|4.9999).* s behind"));
    EXPECT_THAT(scratch_.must(late + " --set clock.prefer=irig"),
                testing::ContainsRegex("097:(09:00:00.000|08:59:59.9999)"));
}

TEST_F(Tape, TracksMayBeSkewedOrInFilesOfTheirOwn) {
    record("tape.tracks = [1, 2, 3, 4]\npcm.code = 'rnrz-l'");
    expect_flight_from("in.wav");
    record("tape.tracks = [2, 3, 1]");
    const Samples all = samples();
    for (std::size_t track = 0; track < 3; ++track) {
        std::string data(2 * 900 * track, 0);
        for (std::size_t n = track; n < all.size(); n += 3) data += little(static_cast<std::uint16_t>(all[n]), 2);
        scratch_.write(fmt::format("{}.raw", track), data);
    }
    expect_flight_from("in.wav");
    expect_flight_from("0.raw 1.raw 2.raw --set tape.sample_type=s16 --set tape.sample_rate=4e6");
}

TEST_F(Tape, TracksInTheWrongOrderAreNotLeftToLookLikeAFaultyBus) {
    record("tape.tracks = [1, 2]\nbus.message_time = false", "--duration 0.3 --ebn0 20");
    EXPECT_THAT(scratch_.run("rebus decode in.wav -p p.toml --set tape.tracks=2,1 -o null:").err,
                HasSubstr("the order of tape.tracks"));
}

TEST_F(Tape, ASecondFileThatWasJoinedOnIsNotDroppedInSilence) {
    record("");
    scratch_.must("cat in.wav in.wav >two.wav");
    expect_flight_from("two.wav");
    EXPECT_THAT(scratch_.run("rebus decode two.wav -p p.toml -o null:").err,
                HasSubstr(fmt::format("joined on at byte {}", scratch_.read("in.wav").size())));
}

TEST_F(Tape, ATrackThatDropsOutCostsOnlyThatStretch) {
    record("tape.tracks = [1, 2]", "--duration 1 --ebn0 20");
    Samples all = samples();
    for (std::size_t n = 2'000'000; n < 2'800'000; n += 2) all[n] = 0;
    write_samples("gap.wav", all);
    const double kept = kept_in("gap.wav");
    EXPECT_GT(kept, 0.85);
    EXPECT_LT(kept, 0.95);
    const std::string summary = scratch_.run("rebus decode gap.wav -p p.toml").err;
    EXPECT_THAT(summary, HasSubstr("channel 1 lacked"));
    EXPECT_THAT(summary, testing::Not(HasSubstr("bit error rate"))) << "missing words are no wrong bits";
}

TEST_F(Tape, GroupsOfTracksJoinOneTimeLine) {
    record("", "--duration 0.1 --buses 1");
    scratch_.must("rebus encode -p p.toml --duration 0.1 --buses 1 --seed 2 -o two.wav");
    scratch_.must("rebus decode in.wav two.wav -p p.toml --set 'tape.tracks=[[1],[2]]' -o both.csv --report r.json");
    scratch_.must("tail -n +2 both.csv | cut -d, -f1 | sort -c");
    const auto buses = nlohmann::json::parse(scratch_.read("r.json"))["buses"];
    ASSERT_EQ(buses.size(), 2);
    EXPECT_EQ(buses[0]["messages"], std::ranges::count(expected_, '\n') - 1);
    EXPECT_GT(buses[1]["messages"], 20);
}

TEST_F(Tape, NoiseAndDropoutsNeverPassForSoundMessagesInAnyFamilyOfCodes) {
    for (const std::string code : {"nrz-l", "nrz-m", "biphase-l", "biphase-m", "rnrz-l", "dm-m"}) {
        record("pcm.code = '" + code + "'",
               fmt::format("--duration 1 --dropouts 5 --flutter 0.3 --ebn0 {}", code == "dm-m" ? 14 : 11));
        EXPECT_GT(kept_in("in.wav"), 0.85) << code;
    }
}

TEST_F(Tape, EveryVectorTargetGivesTheSameMessages) {
    record("pcm.code = 'rnrz-l'", "--duration 0.3 --ebn0 7 --flutter 0.5");
    commands::Observer nobody;
    commands::DecodeRequest request{.input = {.names = {scratch_.path("in.wav")}},
                                    .output = {{io::FilePath{scratch_.path("out.csv")}}}};
    request.input.profile = profile_from(scratch_.read("p.toml"), "p.toml");
    const std::string first = scratch_.must("rebus decode in.wav -p p.toml --format csv");
    on_every_target([&] {
        EXPECT_GT(commands::run_decode(request, nobody, false).counts.delivery.traffic.messages, 100);
        EXPECT_EQ(scratch_.read("out.csv"), first);
    });
}

TEST_F(Tape, WhatCannotBeDecodedIsRefusedWithItsCause) {
    record("");
    const auto expect_refusal = [&](const std::string& arguments, int status, const std::string& cause) {
        const Result got = scratch_.run("rebus decode -p p.toml " + arguments);
        EXPECT_EQ(got.status, status) << arguments;
        EXPECT_THAT(got.err, testing::ContainsRegex(cause));
    };
    write_samples("silent.wav", Samples(400'000));
    scratch_.write("noise.wav", scratch_.read("in.wav").substr(0, wav_header).append(text_of(noise(800'000, 1))));
    expect_refusal("silent.wav", 1, "silent");
    expect_refusal("noise.wav", 1, "only noise");
    expect_refusal("in.wav --set tape.tracks=2", 2, "channel 2, but it has 1 channel");
    expect_refusal("in.wav --set pcm.bit_rate=2e6", 2, "2 samples for each bit.*seems to have (499|500)... bit/s");
    expect_refusal("in.wav --set pcm.bit_rate=3e5", 1, "seems to have (499|500)... bit/s");
    expect_refusal("<(cat in.wav) --set tape.direction=reverse", 2, "save it to a file");
}

TEST_F(Tape, ClippingIsAWarning) {
    record("");
    Samples loud = samples();
    for (std::int16_t& sample : loud) sample = static_cast<std::int16_t>(std::clamp(sample * 10, -32768, 32767));
    write_samples("loud.wav", loud);
    expect_flight_from("loud.wav");
    EXPECT_THAT(scratch_.run("rebus decode loud.wav -p p.toml").err, HasSubstr("channel 1 is clipped"));
}

TEST_F(Tape, TheBitErrorTestCountsWhatWasDoneToThePattern) {
    scratch_.must("rebus encode --pattern pn15 --duration 0.2 --bit-errors 1e-4 -o pn.bin --report sent.json");
    EXPECT_THAT(scratch_.must("rebus bert pn.bin --report got.json"), testing::StartsWith("PN15: "));
    EXPECT_EQ(nlohmann::json::parse(scratch_.read("got.json"))["bit_error_test"]["errors"],
              nlohmann::json::parse(scratch_.read("sent.json"))["damage"]["bit_errors"]);
}

}  // namespace
}  // namespace rebus::test::tape_test
