#include "station/io/write_behind.h"
#include "station/io/destination.h"
#include "support/support.h"

namespace rebus::test::write_behind_test {
namespace {

using io::WriteBehind;

constexpr std::size_t several_loads = 3 * WriteBehind::load_size + 12'345;

void write_in_pieces(WriteBehind& file, Bytes bytes) {
    in_blocks(bytes.size(), {70'001, 3},
              [&](std::size_t at, std::size_t size) { file.write(bytes.subspan(at, size)); });
}

TEST(WriteBehind, KeepsTheOrderOfItsBytesAndOfARewrittenStart) {
    const Scratch scratch;
    ByteVector bytes = noise(several_loads, 1);
    WriteBehind file(io::FilePath{scratch.path("out")});
    file.commit();
    write_in_pieces(file, bytes);
    file.flush();
    EXPECT_EQ(scratch.read("out").size(), bytes.size());
    std::fill_n(bytes.begin(), 44, 7);
    file.rewrite_start(Bytes(bytes).first(44));
    file.close();
    EXPECT_TRUE(scratch.read("out") == text_of(bytes));
}

TEST(WriteBehind, LeavesAnOldFileAloneUntilItIsCommitted) {
    const Scratch scratch;
    scratch.write("out", "old");
    {
        WriteBehind file(io::FilePath{scratch.path("out")});
        write_in_pieces(file, noise(several_loads, 1));
    }
    EXPECT_EQ(scratch.must("ls -A | grep -c rebus-; cat out"), "0\nold");
}

TEST(WriteBehind, TellsOfAFullDiskThoughTheLastLoadMetIt) {
    WriteBehind file(io::FilePath{"/dev/full"});
    file.commit();
    file.write(noise(WriteBehind::load_size, 1));
    EXPECT_THAT(failure_of([&] { file.close(); }), HasSubstr("/dev/full: cannot write it: No space left"));
}

TEST(WriteBehind, ARunEndsOnceTheReaderOfANamedPipeHasLeft) {
    const Scratch scratch;
    scratch.must(
        "rebus encode --duration 1 -o in.bin && mkfifo out.csv && { head -c 10 out.csv >got & } && "
        "rebus replay in.bin --loop -o out.csv");
    EXPECT_EQ(scratch.read("got"), "time,time_");
}

}  // namespace
}  // namespace rebus::test::write_behind_test
