#include <nlohmann/json.hpp>

#include "support/loopback.h"
#include "support/support.h"
#include "telemetry/chapter10/packet.h"

namespace rebus::test::limits_test {
namespace {

// A sanitizer's shadow memory needs terabytes of address space.
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
constexpr const char* little_memory = "";
#else
constexpr const char* little_memory = "ulimit -v 400000; ";
#endif

std::string message_at(std::string_view time, std::string_view command = "0821", int bus = 1) {
    return fmt::format(R"({{"time":"{}","bus":{},"words":["{}","0001","0800"]}})"
                       "\n",
                       time, bus, command);
}

class Limits : public testing::Test, protected Scratch {
protected:
    void expect(const std::string& command, int status, const std::string& text) const {
        const Result result = run(little_memory + command);
        EXPECT_EQ(result.status, status) << command;
        EXPECT_THAT(result.err, HasSubstr(text)) << command;
    }
};

TEST_F(Limits, EndlessInputsAreRefused) {
    expect(R"((echo -n '{"time":'; yes | tr -d '\n') | rebus decode -)", 1, "over 1 MiB");
    expect("rebus encode -p /dev/zero -o out.bin", 2, "too large");
}

TEST_F(Limits, SettingsPastThemAreRefusedWithTheRange) {
    expect("rebus encode --set pcm.words=100000 -o out.bin", 2, "4096");
    expect("rebus encode --set pcm.words=4000 -o out.bin", 2, "16");
    expect("rebus encode --set pcm.minor_frames=257 -o out.bin", 2, "256");
    expect("rebus encode --set tape.channels=257 -o out.wav", 2, "256");
    expect("rebus encode --set network.reorder_ms=1e9 -o out.bin", 2, "reorder_ms");
}

TEST_F(Limits, APacketPastThemIsSkippedAndTheRestIsRead) {
    must("rebus encode --duration 0.2 --format jsonl | rebus decode - -o sound.c10");
    ByteVector packet;
    chapter10::append_packet({.type = chapter10::DataType::Mil1553}, ByteVector(chapter10::Header::largest_packet),
                             packet);
    write("in.c10", read("sound.c10") + std::string(text_of(packet)) + read("sound.c10"));
    expect("rebus decode in.c10 -o out.csv", 0, "bytes of junk");
    EXPECT_EQ(must("tail -n +2 out.csv | wc -l"), must("rebus decode sound.c10 --format jsonl | sed p | wc -l"));
}

TEST_F(Limits, CommandWordsPastThemAreStillCounted) {
    std::string lines;
    for (int n = 0; n < 40'000; ++n)
        lines += message_at(fmt::format("001:00:00:{:02}.{:03}", n / 1000, n % 1000),
                            fmt::format("{:04X}", 0x0820 + n % 400), 1 + n / 400);
    write("in.jsonl", lines);
    const auto figures =
        nlohmann::json::parse(must(std::string(little_memory) +
                                   "rebus stats in.jsonl --format json | sed 's/\"buses\".*/\"end\":0}/;/\"end\"/q'"));
    EXPECT_EQ(figures["messages"], 40'000);
    EXPECT_EQ(figures["unlisted_messages"], 40'000 - 32'768);
}

TEST_F(Limits, AStampFarAwayCostsNeitherDiskNorAWait) {
    write("in.jsonl", message_at("001:00:00:00") + message_at("365:23:00:00") + message_at("002:00:00:00"));
    const Loopback listener;
    for (const char* command : {"replay in.jsonl -o out.c10", "replay in.jsonl --set dating.when=always -o out.csv",
                                "replay in.jsonl -o out.vcd", "encode in.jsonl -o out.bin",
                                "encode in.jsonl -o out.wav", "stats in.jsonl -o out.json"}) {
        must(fmt::format("{}ulimit -f 1000; rebus {}", little_memory, command));
    }
    expect(fmt::format("rebus replay in.jsonl -o udp://127.0.0.1:{}", listener.port()), 0, "3 messages");
}

using ForeignText = Limits;

TEST_F(ForeignText, FileNamesMayHoldSpacesAndAnyScript) {
    must("rebus encode --duration 0.1 -o 'vol d’essai 試験.bin' -o sent.csv");
    must("rebus decode 'vol d’essai 試験.bin' -o 'Полёт \"1\".csv' --report report.json");
    EXPECT_EQ(read("Полёт \"1\".csv"), read("sent.csv"));
    must("cp vol*.bin $'a\\e[2J\\n\"\\xff.bin'");
    const Result result = run(
        "rebus decode a*.bin -o null: --report report.json && rebus inspect a*.bin >found.toml && rebus stats a*.bin");
    EXPECT_EQ(result.status, 0);
    EXPECT_THAT(result.err + result.out, testing::Not(HasSubstr("\x1B")));
    EXPECT_TRUE(nlohmann::json::accept(read("report.json")));
    EXPECT_TRUE(nlohmann::json::accept(must("rebus stats a*.bin --format json")));
    EXPECT_EQ(must("rebus decode a*.bin -p found.toml --format csv"), read("sent.csv"));
}

TEST_F(ForeignText, NamesStayText) {
    write("names.toml", R"([names]
1 = "=a;\u001B[2J\nR-1\\N:9;\"$end,"
[[measurement]]
name = "=1+1,\"x\"\n\u001B"
bus = 1
command = "0C38"
data_word = 1
)");
    must("rebus encode --duration 0.1 --buses 1 -o in.bin");
    const Result result = run(
        "rebus decode in.bin -p names.toml -o out.c10 -o out.vcd --measurements values.csv --report report.json"
        " && rebus stats out.c10 && rebus inspect out.c10 >found.toml && rebus decode out.c10 -p found.toml -o null:");
    EXPECT_EQ(result.status, 0) << result.err;
    EXPECT_THAT(result.err + result.out + read("out.vcd"), testing::Not(HasSubstr("\x1B")));
    EXPECT_THAT(read("out.c10"), testing::Not(HasSubstr("\nR-1\\N:9;")));
    EXPECT_THAT(read("values.csv"), testing::Not(testing::ContainsRegex(",\"?=1")));
    EXPECT_TRUE(nlohmann::json::accept(read("report.json")));
    EXPECT_TRUE(nlohmann::json::accept(must("rebus stats out.c10 --format json")));
}

TEST_F(ForeignText, ADecimalCommaChangesNothing) {
    must("localedef -i de_DE -f UTF-8 ./de_DE.UTF-8");
    const std::string german = "export LOCPATH=$PWD LC_ALL=de_DE.UTF-8; ";
    ASSERT_EQ(must(german + "locale decimal_point"), ",\n");
    const std::string job =
        "rebus encode --duration 0.25 -o in.bin 2>&1; rebus stats in.bin; rebus decode in.bin --to 0.1 --format csv "
        "2>&1";
    EXPECT_EQ(must(german + job), must(job));
}

using LargeFile = Limits;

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
    expect("rebus decode in.jsonl -o out.jsonl", 1, "in.jsonl:");
    must("cmp sent.jsonl out.jsonl");
}

}  // namespace
}  // namespace rebus::test::limits_test
