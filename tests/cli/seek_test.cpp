#include <nlohmann/json.hpp>

#include "base/bytes.h"
#include "support/support.h"
#include "telemetry/chapter10/packet.h"

namespace rebus::test::seek_test {
namespace {

// A little over the smallest file that is sought in. The flight starts at 097:09:00:00.
const std::string encode_bits = "rebus encode --buses 1 --duration 70 --set pcm.bit_rate=2e6 ";
constexpr std::size_t bytes_a_second = 250'000;

struct Sought {
    std::string listing;
    std::string summary;
    double start = 0;  // As shares of the file.
    double end = 1;
};

// Runs the command on `in` with and without seeking, which must write the same.
Sought expect_same_as_full_run(const Scratch& scratch, const std::string& command) {
    const Result sought = scratch.run("rebus " + command + " in --report report.json");
    EXPECT_EQ(sought.status, 0) << sought.err;
    EXPECT_GT(sought.out.size(), 200U) << command;
    EXPECT_TRUE(sought.out == scratch.must("rebus " + command + " in --set clock.seek=false")) << command;
    const auto report = nlohmann::json::parse(scratch.read("report.json"));
    if (!report.contains("read")) return {sought.out, sought.err};
    EXPECT_THAT(sought.err, HasSubstr("the counts are of that part"));
    const auto& read = report["read"];
    const auto size = read["size"].get<double>();
    return {sought.out, sought.err, read["start"].get<double>() / size, read["end"].get<double>() / size};
}

TEST(Seek, ReadsOnlyAroundTheStretchWhateverFormTheBoundsHave) {
    const Scratch scratch;
    scratch.must(encode_bits + "--format bin -o in");
    const Sought by_clock = expect_same_as_full_run(scratch, "decode --format jsonl --from 09:00:55 --to 09:00:56");
    EXPECT_GT(by_clock.start, 0.6);
    EXPECT_LT(by_clock.end, 0.9);
    EXPECT_GT(expect_same_as_full_run(scratch, "replay --laps 2 --from 68.5").start, 0.8);
    EXPECT_LT(expect_same_as_full_run(scratch, "decode --to 097:09:00:01").end, 0.2);
    EXPECT_EQ(expect_same_as_full_run(scratch, "decode --from 68.5 --record all.bin").start, 0);
    EXPECT_EQ(expect_same_as_full_run(scratch, "decode --from 68.5 --events events.txt").start, 0);
}

TEST(Seek, AClockThatStepsIsReadThroughout) {
    const Scratch scratch;
    scratch.must(encode_bits + "--format bin -o whole");
    // The last three seconds come twice.
    scratch.must(fmt::format("(cat whole; tail -c {} whole) > in", 3 * bytes_a_second));
    const Sought sought = expect_same_as_full_run(scratch, "decode --from 09:01:08 --to 09:01:08.2");
    EXPECT_THAT(sought.listing, HasSubstr("a new segment starts"));
    EXPECT_THAT(sought.summary, HasSubstr("does not keep step"));
}

TEST(Seek, AFaultIsStillDoubtedForBurstsThatCameLongBefore) {
    const Scratch scratch;
    scratch.must(encode_bits + "-o sent.jsonl -o null:");
    scratch.must(R"(echo '{"time":"097:09:01:06.0150000","words":["2823","0001","2800"],"roles":"CDS"}' |)"
                 " cat - sent.jsonl | sort | rebus encode - --set pcm.bit_rate=2e6 --format bin -o in");
    const std::string command = "decode --set pcm.bit_rate=2e6 --from 09:01:06 --to 09:01:06.1";
    EXPECT_THAT(expect_same_as_full_run(scratch, command).listing, HasSubstr("word-count"));

    std::string bits = scratch.read("in");
    const ByteVector bursts = noise(300, 1);
    for (std::size_t n = 0; n < bursts.size(); ++n)
        bits[40 * bytes_a_second + n / 6 * 1000 + n % 6] = static_cast<char>(bursts[n]);
    scratch.write("in", bits);
    EXPECT_THAT(expect_same_as_full_run(scratch, command).listing, HasSubstr("link"));
}

TEST(Seek, FindsItsPlaceInSamples) {
    const Scratch scratch;
    scratch.must(
        "rebus encode --buses 1 --duration 30 --set pcm.bit_rate=2.5e5 --set tape.sample_rate=1e6 "
        "--format wav -o in");
    EXPECT_GT(expect_same_as_full_run(scratch, "decode --from 29").start, 0.7);
}

TEST(Seek, NeverPassesASetupRecordThatDiffers) {
    const Scratch scratch;
    scratch.must(encode_bits + "--format c10 -o in");
    const std::string command = "decode --format jsonl --from 68.5";
    EXPECT_GT(expect_same_as_full_run(scratch, command).start, 0.7);

    std::string recording = scratch.read("in");
    std::string record = recording.substr(chapter10::Header::size,
                                          chapter10::Header::parse(bytes_of(recording).data()).value().body_size);
    record.insert(4, "G\\COM:another;\r\n");
    ByteVector packet;
    chapter10::append_packet({.type = chapter10::DataType::Setup}, bytes_of(record), packet);
    const std::size_t middle = recording.size() / 2;
    recording.insert(middle + chapter10::find_header(bytes_of(recording).subspan(middle)), text_of(packet));
    scratch.write("in", recording);
    EXPECT_THAT(expect_same_as_full_run(scratch, command).summary, HasSubstr("does not hold steady"));
}

// With a large packet of another channel after each, and without those of bus 2 between two shares of its length.
std::string padded_recording(const std::string& recording, double lost_from, double lost_to) {
    const ByteVector video(16 << 10);
    ByteVector padded;
    for (Bytes rest = bytes_of(recording); !rest.empty();) {
        const chapter10::Header header = chapter10::Header::parse(rest.data()).value();
        const double share = 1 - static_cast<double>(rest.size()) / static_cast<double>(recording.size());
        if (header.channel != 2 || share < lost_from || share >= lost_to)
            padded.insert(padded.end(), rest.begin(), rest.begin() + header.packet_size);
        chapter10::append_packet({.channel = 50, .type = chapter10::DataType{0x40}, .rtc = header.rtc}, video, padded);
        rest = rest.subspan(header.packet_size);
    }
    return std::string(text_of(padded));
}

TEST(Seek, ALossOnABusIsListedThoughItShowsOnlyLongAfterTheStretch) {
    const Scratch scratch;
    scratch.must("rebus encode --duration 70 -o null: -o sent.jsonl && rebus decode sent.jsonl -o sent.c10");
    const std::string command = "decode --from 09:00:55 --to 09:00:55.1";
    scratch.write("in", padded_recording(scratch.read("sent.c10"), 0, 0));
    const Sought clean = expect_same_as_full_run(scratch, command);
    EXPECT_GT(clean.start, 0.6);
    EXPECT_LT(clean.end, 0.92);

    scratch.write("in", padded_recording(scratch.read("sent.c10"), 0.65, 0.97));
    EXPECT_THAT(expect_same_as_full_run(scratch, command).listing, HasSubstr("on bus 2"));
}

}  // namespace
}  // namespace rebus::test::seek_test
