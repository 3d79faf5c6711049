#include "support/dump_rig.h"

namespace rebus::test::dump_test {
namespace {

using pcm::DumpLayout;
using testing::Not;

constexpr unsigned frame_bits = 173 * 24;

class Dumps : public testing::Test, protected Scratch {
protected:
    // With no time words, every time comes from position in the stream.
    void encode(const std::string& options = "") {
        must(
            "rebus encode --duration 0.15 --set pcm.bit_rate=2e6 --set pcm.words=173 --set bus.message_time=false "
            "-o plain.bin " +
            options);
        bits_ = bit_text(bytes_of(read("plain.bin")));
        listing_ = must("rebus decode plain.bin --format jsonl");
        ASSERT_THAT(listing_, HasSubstr("estimated"));
    }
    void store(const DumpLayout& layout) const { write("in.dat", text_of(dumped(bits_, layout))); }

    std::string bits_;
    std::string listing_;
};

TEST_F(Dumps, EachLayoutIsFoundAndGivesTheSameMessagesAtTheSameTimes) {
    encode();
    const std::vector<DumpLayout> forms{{},
                                        {.lsb_first = true},
                                        {.word_bits = 1},
                                        {2, 16},
                                        {3, 24},
                                        {4, 32},
                                        {4, 24},
                                        {4, 24, true},
                                        {4, 24, false, true},
                                        {4, 24, true, true}};
    for (DumpLayout layout : forms) {
        for (const unsigned header : {0U, 5U, 12U}) {
            layout.header_bytes = header;
            layout.frame_bits = header > 0 ? frame_bits : 0;
            store(layout);
            const Result result = run("rebus decode in.dat --format jsonl");
            EXPECT_TRUE(result.out == listing_) << result.err;
        }
    }
}

TEST_F(Dumps, APipeAProfileAndARecordAgreeWithTheFile) {
    encode();
    store({.cell_bytes = 4, .word_bits = 24, .frame_bits = frame_bits, .header_bytes = 10});
    EXPECT_TRUE(must("cat in.dat | rebus decode - --format jsonl") == listing_);
    EXPECT_THAT(must("rebus inspect in.dat | tee found.toml"), HasSubstr("header_bytes = 10"));
    EXPECT_TRUE(must("rebus decode in.dat -p found.toml --format jsonl --record got.bin") == listing_);
    EXPECT_TRUE(read("got.bin") == read("plain.bin"));
}

TEST_F(Dumps, AFileMayStartInMidCell) {
    encode();
    store({.cell_bytes = 4, .word_bits = 32, .skip = 3});
    EXPECT_TRUE(must("rebus decode in.dat --format jsonl") == listing_);
}

TEST_F(Dumps, FramesThatAreNotWholeCellsAreNotTakenForRecords) {
    encode("--set pcm.sync=FE6B2840 --set pcm.sync_bits=32");
    store({.cell_bytes = 4, .word_bits = 32});
    EXPECT_TRUE(must("rebus decode in.dat --format jsonl") == listing_);
}

TEST_F(Dumps, AnUnusualLayoutIsGivenByHand) {
    encode();
    store({.cell_bytes = 2, .word_bits = 12, .frame_bits = frame_bits, .header_bytes = 6});
    EXPECT_TRUE(must("rebus decode in.dat --format jsonl --set dump.cell_bits=16 --set dump.word_bits=12") == listing_);
}

TEST_F(Dumps, AnOrdinaryFileIsNoDumpWhateverItsLastWordOrItsProfileSays) {
    encode("--set bus.crc=true");
    EXPECT_THAT(must("rebus inspect plain.bin"), Not(HasSubstr("dump")));
    const Result result = run("rebus decode plain.bin --set pcm.words=100");
    EXPECT_EQ(result.status, 1);
    EXPECT_THAT(result.err, HasSubstr("--set pcm.words=173"));
}

TEST_F(Dumps, AHeaderThatTheFilesEndsDoNotConfirmGetsAWarning) {
    encode();
    store({.frame_bits = frame_bits, .header_bytes = 12});
    const Result result = run("tail -c +101 in.dat | head -c -100 >cut.dat && rebus decode cut.dat");
    EXPECT_EQ(result.status, 0);
    EXPECT_THAT(result.err, HasSubstr("12 bytes before each sync, which rebus took for a header"));
}

}  // namespace
}  // namespace rebus::test::dump_test
