#include "support/support.h"

namespace rebus::test::large_file_test {
namespace {

class LargeFile : public testing::Test, protected Scratch {};

// A file of this size is decoded on a second thread, and a pipe is not.
TEST_F(LargeFile, GivesWhatAPipeGives) {
    must("rebus encode --duration 4 --buses 8 --bit-errors 1e-5 --slips 2 -o in.bin");
    EXPECT_EQ(must("rebus replay in.bin --format csv | cksum"),
              must("cat in.bin | rebus replay - --format csv | cksum"));
}

TEST_F(LargeFile, KeepsAllThatCameBeforeABadLine) {
    must(
        "rebus encode --duration 4 --buses 8 -o sent.jsonl && { cat sent.jsonl; echo '{'; cat sent.jsonl; } >in.jsonl");
    ASSERT_GT(read("sent.jsonl").size(), 2 << 20);
    const Result result = run("rebus decode in.jsonl -o out.jsonl");
    EXPECT_EQ(result.status, 1);
    EXPECT_THAT(result.err, HasSubstr("in.jsonl:"));
    must("cmp sent.jsonl out.jsonl");
}

TEST_F(LargeFile, OfLinesIsReadHoweverItWasSaved) {
    must("rebus encode --duration 3 --buses 8 -o sent.jsonl && sed 's/$/\\r/' sent.jsonl | head -c -2 >windows.jsonl");
    must("iconv -t UTF-16 windows.jsonl >wide.jsonl");
    ASSERT_GT(read("windows.jsonl").size(), 2 << 20);
    for (const std::string name : {"windows", "wide"})
        must("rebus decode " + name + ".jsonl -o out.jsonl && cmp sent.jsonl out.jsonl");
}

TEST_F(LargeFile, OfChapter10GivesAFileTheLinesThatItGivesAPipe) {
    must("rebus encode --duration 4 --buses 8 | rebus decode - -o in.c10");
    must("rebus decode in.c10 -o out.csv -o out.txt");
    must("rebus decode in.c10 --format csv | cmp - out.csv && rebus decode in.c10 | cmp - out.txt");
    EXPECT_GT(read("out.csv").size(), 1 << 20);
}

}  // namespace
}  // namespace rebus::test::large_file_test
