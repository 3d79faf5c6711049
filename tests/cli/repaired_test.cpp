#include "support/support.h"

namespace rebus::test {
namespace {

using testing::ContainsRegex;
using testing::Not;

// A repaired message, a plain one, and one that is damaged in spite of a repair.
constexpr std::string_view listing = R"({"time":"097:09:03:06.1","words":["2821","1234","2800"],"repaired":2}
{"time":"097:09:03:06.2","words":["2821","1234","2800"]}
{"time":"097:09:03:06.3","words":["2821","1234","2800"],"errors":["link"],"repaired":1}
)";

TEST(Repaired, IsInEveryListingAndSurvivesChapter10) {
    const Scratch scratch;
    scratch.write("in.jsonl", listing);
    scratch.must("rebus decode in.jsonl -o out.jsonl -o out.c10 -o out.txt");
    EXPECT_EQ(scratch.must("grep -o '\"repaired.*' out.jsonl"), "\"repaired\":2}\n\"repaired\":1}\n");
    EXPECT_EQ(scratch.must("rebus decode out.c10 --format csv | cut -d, -f18"), "repaired\n2\n\n1\n");
    EXPECT_EQ(scratch.must("grep -c 'repaired  *1234' out.txt"), "1\n");
}

TEST(Repaired, IsCountedWhereTheMessageIsSound) {
    const Scratch scratch;
    scratch.write("in.jsonl", listing);
    const Result replay = scratch.run("rebus replay in.jsonl -o out.jsonl --report report.json");
    EXPECT_THAT(replay.err, ContainsRegex("messages .*, 1 repaired"));
    EXPECT_THAT(replay.err, HasSubstr("1 repaired message sent"));
    EXPECT_THAT(scratch.read("report.json"), ContainsRegex("\"repaired_messages\": *1,"));
}

TEST(Repaired, MustBeACount) {
    const Scratch scratch;
    scratch.write("in.jsonl", R"({"time":"097:09:03:06.1","words":["2C01"],"repaired":256})");
    EXPECT_THAT(scratch.run("rebus decode in.jsonl").err,
                HasSubstr("\"repaired\" has 256; give a whole number up to 255"));
}

TEST(Repaired, ComesFromWeakTracksUnlessTurnedOff) {
    const Scratch scratch;
    const std::string format = " --set pcm.code=rnrz-l --set pcm.bit_rate=250000 --set tape.tracks=1,2";
    scratch.must("rebus encode --duration 0.2 --ebn0 7.5 -o weak.wav -o sent.jsonl" + format);
    scratch.must("rebus decode weak.wav -o got.jsonl" + format);
    const std::string words = R"(grep -o '"words":[^]]*')";
    scratch.must(words + " sent.jsonl > sent; grep repaired got.jsonl | grep -v link | " + words + " > repaired");
    EXPECT_GT(std::ranges::count(scratch.read("repaired"), '\n'), 5);
    EXPECT_EQ(scratch.run("grep -vxFf sent repaired").out, "");
    EXPECT_THAT(scratch.must("rebus decode weak.wav --set tape.repair=false" + format), Not(HasSubstr("repaired")));
}

}  // namespace
}  // namespace rebus::test
