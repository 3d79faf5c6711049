#include <string>

#include <nlohmann/json.hpp>

#include "support/support.h"
#include "telemetry/chapter10/frame_notes.h"
#include "telemetry/pcm/format.h"

namespace rebus::test::archive_test {
namespace {

class Archive : public testing::Test, protected Scratch {
protected:
    // Gives the listing, which shows the gaps too.
    std::string expect_same_from_archive(const std::string& input) const {  // NOLINT(modernize-use-nodiscard)
        must("rebus decode " + input + " --frames out.c10 -o a.txt -o a.jsonl");
        must("rebus decode out.c10 -o b.txt -o b.jsonl");
        EXPECT_EQ(run("diff a.txt b.txt && diff a.jsonl b.jsonl").out.substr(0, 600), "") << input;
        return read("a.txt");
    }
};

TEST_F(Archive, AWornTapeKeepsItsMarksRepairsAndGaps) {
    must(
        "rebus encode --duration 0.2 --set pcm.bit_rate=5e5 --set pcm.code=rnrz-l --ebn0 8 "
        "--dropouts 20 --fade-ms 5 -o in.wav");
    const std::string listing = expect_same_from_archive("in.wav");
    for (const char* sign : {"link", "repaired", "-- "}) EXPECT_THAT(listing, HasSubstr(sign));
}

TEST_F(Archive, SlipsFadesAndMergedInputsComeBackAsTheyWere) {
    must("rebus encode --duration 0.3 --set pcm.bit_rate=1e6 -o sent.jsonl -o null:");
    for (const int seed : {1, 2}) {
        must(
            fmt::format("rebus encode sent.jsonl --set pcm.bit_rate=1e6 --seed {0} --bit-errors 2e-4 --slips 10 "
                        "--fades 10 --fade-ms 20 -o in{0}.bin",
                        seed));
    }
    EXPECT_THAT(expect_same_from_archive("in1.bin"), HasSubstr("-- "));
    EXPECT_THAT(expect_same_from_archive("in1.bin --also in2.bin"), HasSubstr("repaired"));
}

TEST_F(Archive, SeveralTracksAreSavedAsOneStream) {
    must("rebus encode --duration 0.1 --set pcm.bit_rate=3e5 --set tape.tracks=1,2,3 --ebn0 20 -o in.wav");
    expect_same_from_archive("in.wav --set pcm.bit_rate=3e5 --set tape.tracks=1,2,3 --record a.bin");
    must("rebus decode out.c10 -o null: --record b.bin && test -s a.bin && cmp a.bin b.bin");
}

TEST_F(Archive, AChangeOfFormatBringsANewSetupRecord) {
    must("rebus encode --duration 0.1 -o a.c10 && rebus encode --duration 0.1 -p aerospatiale -o b.c10");
    must("cat a.c10 b.c10 >in.c10");
    expect_same_from_archive("in.c10");
    EXPECT_THAT(read("b.jsonl"), HasSubstr("\"segment\":2"));
    EXPECT_THAT(read("out.c10"), HasSubstr("archive.part:2;"));
}

TEST_F(Archive, OtherReadersFindTheFramesAtTheStreamsTime) {
    must("rebus encode --duration 0.1 --start-time 200:10:00:00.5 -o in.bin");
    must("rebus decode in.bin --frames out.c10 -o a.csv");
    EXPECT_THAT(must("rebus inspect out.c10"), HasSubstr("Packets start from 200:10:00:00.49"));
    const Result plain = run("rebus decode out.c10 --set archive.notes=false --format csv");
    EXPECT_EQ(plain.out, read("a.csv"));
    EXPECT_THAT(plain.err, HasSubstr("may pass as sound"));
}

TEST_F(Archive, AnEndingOfAnotherFormatIsRefused) {
    const Result result = run("rebus encode --duration 0.1 -o in.bin && rebus decode in.bin --frames out.csv");
    EXPECT_EQ(result.status, 2);
    EXPECT_THAT(result.err, HasSubstr("end the name with .c10"));
}

TEST_F(Archive, FramesWhoseNotesAreLostAreAGap) {
    must("rebus encode --duration 0.2 -o in.bin && rebus decode in.bin --frames out.c10 -o a.csv");
    std::string file = read("out.c10");
    file[file.find("REBUSFN1", file.size() / 2) + 10] ^= 1;
    write("out.c10", file);
    const Result result = run("rebus decode out.c10 -o b.csv -o -");
    EXPECT_THAT(result.err, HasSubstr("1 PCM packet skipped, since the notes"));
    EXPECT_THAT(result.out, HasSubstr("data lost"));
    EXPECT_EQ(run("grep -v link b.csv | grep -vxFf a.csv").out, "");
}

RC_GTEST_PROP(FrameNotes, NoBodyGivesAFrameThatBreaksItsFormat, (const ByteVector& changes, unsigned place)) {
    const pcm::FrameFormat format{.words = 4};
    const ByteVector bits = noise(200, 1);
    const std::vector<std::int16_t> confidence(96, 40);
    const std::vector<std::uint32_t> disputed{30, 95};
    chapter10::NotesWriter writer;
    writer.add({.bytes = bits.data(), .bits = 96, .confidence = confidence, .disputed = disputed}, 24);
    ByteVector body = writer.take_body();
    RC_ASSERT(chapter10::read_notes_body(body, format).value().frames.at(0).disputed == disputed);
    for (const std::uint8_t byte : Bytes(changes).first(std::min<std::size_t>(changes.size(), 2)))
        body[12 + place++ % (body.size() - 12)] = byte;
    for (const chapter10::FrameNote& note :
         chapter10::read_notes_body(body, format).value_or(chapter10::FrameNotes{}).frames) {
        unsigned covered = 0;
        for (const chapter10::FrameNote::Run run : note.confidence) covered += run.bits;
        RC_ASSERT(note.bits <= 96U && (covered == 0 || covered == note.bits));
        RC_ASSERT(note.disputed.empty() || note.disputed.back() < 96U);
    }
}

TEST_F(Archive, BitsWithoutFramesAreRecordedAndNoFileIsReplaced) {
    must("rebus encode --pattern pn15 --duration 0.05 --ebn0 20 -o in.wav");
    Result result = run("rebus decode in.wav --record got.bin");
    EXPECT_EQ(result.status, 1);
    EXPECT_THAT(must("rebus bert got.bin"), HasSubstr("PN15: 0 errors"));
    const std::string bits = read("got.bin");
    write("got.bin", "old");
    result = run("rebus decode in.wav --record got.bin");
    EXPECT_EQ(result.status, 1);
    EXPECT_THAT(result.err, HasSubstr("saved in got-2.bin, since got.bin was already there"));
    EXPECT_EQ(read("got.bin"), "old");
    EXPECT_EQ(read("got-2.bin"), bits);
}

TEST_F(Archive, TheReportSaysHowItWasMadeAndFromWhat) {
    must("rebus encode --duration 0.3 --set pcm.words=128 -o in.bin");
    const std::string sum = must("sha256sum in.bin").substr(0, 64);
    for (const std::string command : {"rebus decode in.bin", "cat in.bin | rebus decode -"}) {
        const auto report = nlohmann::json::parse(must(command + " --to 0.01 -o null: --sha256 --report -"));
        EXPECT_EQ(report["checksums"][0]["sha256"], sum);
        EXPECT_EQ(report["profile"]["pcm.words"], (nlohmann::json{{"value", "128"}, {"origin", "found"}}));
        EXPECT_EQ("rebus " + report["version"].get<std::string>() + "\n", must("rebus --version"));
    }
}

}  // namespace
}  // namespace rebus::test::archive_test
