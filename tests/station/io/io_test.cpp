#include <sys/stat.h>

#include <fstream>
#include <thread>

#include "station/io/destination.h"
#include "station/io/input.h"
#include "station/io/output_file.h"
#include "support/support.h"

namespace rebus::test::io_test {
namespace {

const std::atomic<bool> never = false;

TEST(Input, APipesStartCanBeReadAgain) {
    const Scratch scratch;
    ASSERT_EQ(::mkfifo(scratch.path("pipe").c_str(), 0600), 0);
    const ByteVector sent = noise(300'000, 1);
    const std::jthread writer([&] { scratch.write("pipe", text_of(sent)); });
    io::Input input(scratch.path("pipe"), never);
    for (int pass = 0; pass < 2; ++pass) {
        Memory got;
        for (Bytes block; !(block = input.read(got.bytes.size())).empty();) got.write(block);
        EXPECT_EQ(got.bytes, sent);
    }
}

TEST(Input, ReadsPastFourGibibytes) {
    const Scratch scratch;
    constexpr std::uint64_t far = (std::uint64_t{1} << 32) + 5;
    std::ofstream(scratch.path("sparse")).seekp(far) << "end";
    io::Input input(scratch.path("sparse"), never);
    EXPECT_EQ(text_of(input.read(far)), "end");
}

TEST(OutputFile, LeavesAnOldFileAloneUntilItIsCommitted) {
    const Scratch scratch;
    scratch.write("out", "old");
    const ByteVector large = noise(600'000, 1);
    io::OutputFile(io::FilePath{scratch.path("out")}).write(large);
    EXPECT_EQ(scratch.read("out"), "old");
    EXPECT_EQ(std::distance(std::filesystem::directory_iterator(scratch.path("")), {}), 1);

    io::OutputFile file(io::FilePath{scratch.path("out")});
    file.write(large);
    file.close();
    EXPECT_EQ(scratch.read("out"), text_of(large));
}

TEST(OutputFile, SaysAtOnceThatItsFolderIsMissing) {
    const Scratch scratch;
    EXPECT_THAT(failure_of([&] { const io::OutputFile file(io::FilePath{scratch.path("no/out.csv")}); }),
                HasSubstr("no/out.csv: cannot create it"));
}

}  // namespace
}  // namespace rebus::test::io_test
