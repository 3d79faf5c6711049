#include <algorithm>
#include <map>
#include <sstream>

#include "base/datagram.h"
#include "station/io/capture_writer.h"
#include "support/dump_rig.h"
#include "support/support.h"
#include "telemetry/chapter10/packet.h"

namespace rebus::test::cut_test {
namespace {

const std::string encode = "rebus encode --duration 0.6 --set pcm.bit_rate=5e5 ";
const std::string stretch = " --from 0.3 --to 0.4 ";

// Without their segments, which each file numbers from its own start.
Strings lines_in(const std::string& text) {
    Strings lines;
    std::istringstream stream(text);
    for (std::string line; std::getline(stream, line);) lines.push_back(line.substr(0, line.find(",\"segment\"")));
    return lines;
}

// Cuts `in` to `out`, which must give the stretch as `in` does, and not much more. Returns what the command said.
std::string expect_same_stretch(const Scratch& scratch, const std::string& keys = "",
                                const std::string& range = stretch) {
    const Result result = scratch.run("rebus cut in -o out " + keys + range);
    EXPECT_EQ(result.status, 0) << result.err;
    const std::string option = "--start-time ";
    const std::size_t advice = result.err.find(option);
    const std::string start =
        advice == std::string::npos ? "" : result.err.substr(advice, option.size() + time_text_size);
    const Strings wanted = lines_in(scratch.must("rebus decode in --format jsonl " + keys + range));
    const Strings got = lines_in(scratch.must("rebus decode out --format jsonl " + keys + " " + start));
    EXPECT_THAT(wanted, Not(IsEmpty()));
    EXPECT_FALSE(std::ranges::search(got, wanted).empty()) << result.err;
    EXPECT_LT(got.size(), 4 * wanted.size()) << result.err;
    return result.err;
}

struct Kind {
    const char* name;
    std::string commands;  // They make a file called `in`.
    std::string keys;
};

std::vector<Kind> kinds() {
    const std::string bits = " --format bin >in";
    const std::string wav = " -o in.wav && mv in.wav in";
    return {
        {"Bits", encode + bits},
        {"Randomized", encode + "--set pcm.code=rnrz-l" + bits},
        {"Biphase", encode + "--set pcm.code=biphase-m" + bits},
        {"RecordedPcm", encode + "--format c10 >in"},
        {"RecordedBuses", encode + "-o a.bin && rebus decode a.bin --format c10 >in"},
        {"Listing", encode + "-o a.bin && rebus decode a.bin --format jsonl >in"},
        {"ListingInUtf16", encode + "-o a.bin && rebus decode a.bin --format jsonl | iconv -t UTF-16 >in"},
        {"Tape", encode + wav},
        {"RawSamples", encode + "-o a.wav && tail -c +45 a.wav >in",
         "--set tape.sample_type=s16 --set tape.sample_rate=4e6"},
    };
}

class CutOf : public testing::TestWithParam<std::size_t> {};

TEST_P(CutOf, GivesTheSameStretchWithNoMoreOptions) {
    const Kind kind = kinds()[GetParam()];
    const Scratch scratch;
    scratch.must(kind.commands);
    EXPECT_THAT(expect_same_stretch(scratch, kind.keys), Not(HasSubstr("--start-time")));
}

INSTANTIATE_TEST_SUITE_P(Kinds, CutOf, testing::Range(std::size_t{0}, kinds().size()),
                         [](const auto& test) { return kinds()[test.param].name; });

std::string flight_bits(const Scratch& scratch) { return bit_text(bytes_of(scratch.must(encode + "--format bin"))); }

TEST(Cut, GivesWholeFramesFromAnyBitOffset) {
    const Scratch scratch;
    scratch.write("in", text_of(packed("101" + flight_bits(scratch) + "00000")));
    expect_same_stretch(scratch);
    EXPECT_THAT(scratch.read("out"), testing::StartsWith("\xFA\xF3\x20"));
    EXPECT_EQ(scratch.read("out").size() % 768, 0U);
}

TEST(Cut, LeavesAReversedStreamReversed) {
    const Scratch scratch;
    std::string bits = "101" + flight_bits(scratch) + "00000";
    std::ranges::reverse(bits);
    scratch.write("in", text_of(packed(bits)));
    expect_same_stretch(scratch, "--set tape.direction=reverse");
}

// Noise from about 0.25 s to 0.4 s, and from 0.55 s to 0.7 s.
void write_faded_flight(const Scratch& scratch) {
    std::string bytes = scratch.must("rebus encode --duration 1 --set pcm.bit_rate=5e5 --format bin");
    for (const std::size_t start : {15'625U, 34'375U}) bytes.replace(start, 9'375, 9'375, 'U');
    scratch.write("faded.bin", bytes);
    scratch.must("rebus decode faded.bin -o faded.c10");
}

TEST(Cut, KeepsTheGapsThatReachOverItsEdges) {
    const Scratch scratch;
    write_faded_flight(scratch);
    for (const std::string input : {"faded.bin", "faded.c10"}) {
        scratch.must("rebus cut " + input + " --from 0.3 --to 0.6 -o out");
        const std::string events = scratch.must("rebus events " + input);
        EXPECT_EQ(lines_in(events).size(), 2U) << events;
        EXPECT_EQ(scratch.must("rebus events out"), events) << input;
    }
}

TEST(Cut, KeepsTheMarksOfItsFirstMessages) {
    const Scratch scratch;
    scratch.must(encode + "--bit-errors 1e-3 -o a.bin && rebus decode a.bin --format c10 >in");
    EXPECT_THAT(expect_same_stretch(scratch), Not(HasSubstr("otherwise")));
}

TEST(Cut, GivesWholeRecordsOfADump) {
    const Scratch scratch;
    const pcm::DumpLayout layout{.cell_bytes = 4, .word_bits = 24, .frame_bits = 6144, .header_bytes = 12};
    scratch.write("in", text_of(dumped(flight_bits(scratch), layout)));
    expect_same_stretch(scratch);
    const std::string out = scratch.read("out");
    EXPECT_EQ(out.size() % layout.record_bytes(), 0U);
    EXPECT_EQ(scratch.read("in").find(out) % layout.record_bytes(), 0U);
}

TEST(Cut, KeepsTheKeysOfADumpTrue) {
    const Scratch scratch;
    scratch.write("in", text_of(dumped(flight_bits(scratch), {.cell_bytes = 4, .word_bits = 32, .skip = 3})));
    expect_same_stretch(scratch, "--set dump.cell_bits=32 --set dump.skip=3");
}

TEST(Cut, CopiesThePacketsOfACapture) {
    const Scratch scratch;
    const std::string stream = scratch.must(encode + "--format bin");
    ByteVector arrivals;
    Ticks time = 20'000 * day;
    for (std::size_t at = 0; at < stream.size(); at += 768, time += 12288us)
        append_arrival({.time = time}, bytes_of(stream).subspan(at, 768), arrivals);
    io::CaptureWriter(io::FilePath{scratch.path("in")}).write(arrivals);
    expect_same_stretch(scratch);
    constexpr std::size_t file_header = 24;
    EXPECT_NE(scratch.read("in").find(scratch.read("out").substr(file_header)), std::string::npos);
}

TEST(Cut, NamesTheStartTimeOfAStreamWithNoClock) {
    const Scratch scratch;
    scratch.must(encode + "--set bus.message_time=false --format bin >in");
    EXPECT_THAT(expect_same_stretch(scratch, "--set pcm.bit_rate=5e5"),
                HasSubstr("decode it with --start-time 001:00:00:00.2"));
}

TEST(Cut, NamesTheStartTimeOfAerospatialeDates) {
    const Scratch scratch;
    scratch.must("rebus encode --duration 1 -p aerospatiale --format bin >in");
    EXPECT_THAT(expect_same_stretch(scratch, "-p aerospatiale", " --from 0.7 --to 0.9"), HasSubstr("--start-time"));
}

TEST(Cut, OpensARecordingWithTheSetupRecordInForceAndATimePacket) {
    const Scratch scratch;
    scratch.must(encode + "-o a.c10 && " + encode +
                 "--set pcm.words=100 --start-time 100:00:00:00 -o b.c10 && cat a.c10 b.c10 >in");
    expect_same_stretch(scratch, "", " --from 100:00:00:00.3 --to 100:00:00:00.4");
    const std::string out = scratch.read("out");
    std::vector<chapter10::DataType> types;
    std::map<std::uint16_t, std::uint8_t> next_sequence;
    for (std::size_t at = 0; at < out.size();) {
        const auto header = chapter10::Header::parse(&bytes_of(out)[at]).value_or(chapter10::Header{});
        ASSERT_GT(header.packet_size, 0U);
        EXPECT_EQ(next_sequence.try_emplace(header.channel, header.sequence).first->second++, header.sequence);
        if (at == 0) {
            EXPECT_TRUE(scratch.read("b.c10").starts_with(out.substr(0, header.packet_size)));
        }
        types.push_back(header.type);
        at += header.packet_size;
    }
    ASSERT_GT(types.size(), 2U);
    EXPECT_EQ(types[1], chapter10::DataType::Time);
}

TEST(Cut, TakesEitherBoundAlone) {
    const Scratch scratch;
    scratch.must(encode + "--format bin >in");
    expect_same_stretch(scratch, "", " --to 0.1");
    expect_same_stretch(scratch, "", " --from 09:00:00.5");
}

TEST(Cut, RefusesWithTheCauseAndTouchesNothing) {
    const Scratch scratch;
    scratch.must(encode + "--format bin >in && cp in copy && ln in link && echo old >out");
    const auto expect_refusal = [&](const std::string& arguments, int status, const std::string& words) {
        const Result result = scratch.run("rebus cut " + arguments);
        EXPECT_EQ(result.status, status) << arguments;
        EXPECT_THAT(result.err, HasSubstr(words));
    };
    expect_refusal("in --from 5 -o out", 1, "its messages run from 097:09:00:00.0000000 to 097:09:00:00.5");
    expect_refusal("in -o out", 2, "--from");
    expect_refusal("in --from 0.1", 2, "-o FILE");
    expect_refusal("in --from 0.1 -o link", 2, "also the input");
    expect_refusal("in --from 0.1 -o out.csv", 2, "end the name with .bin");
    expect_refusal("- --from 0.1 -o out <in", 2, "save it to a file");
    EXPECT_EQ(scratch.must("cmp in copy && cat out && ls -A | grep -c -e rebus-cut -e csv || true"), "old\n0\n");
}

}  // namespace
}  // namespace rebus::test::cut_test
