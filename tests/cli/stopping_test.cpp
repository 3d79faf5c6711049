#include <fcntl.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <csignal>

#include <nlohmann/json.hpp>

#include "station/io/capture_writer.h"
#include "station/io/destination.h"
#include "station/io/file.h"
#include "support/loopback.h"
#include "support/support.h"

namespace rebus::test::stopping_test {
namespace {

class Stopping : public testing::Test, protected Scratch {
protected:
    [[nodiscard]] nlohmann::json report() const { return nlohmann::json::parse(read("report.json")); }

    // Both ends of it, so that it never closes.
    [[nodiscard]] io::Descriptor open_pipe(const std::string& name) const {
        must(fmt::format("rm -f {0}; mkfifo {0}", name));
        return io::Descriptor(::open(path(name).c_str(), O_RDWR | O_CLOEXEC));
    }

    static int bytes_in(const io::Descriptor& pipe) {
        int count = 0;
        ::ioctl(pipe.get(), FIONREAD, &count);
        return count;
    }

    // Signals the command once it has read so much of the input, and no more has come.
    [[nodiscard]] Result stop_after(const std::string& command, const std::string& input, std::size_t size) const {
        const io::Descriptor pipe = open_pipe("pipe");
        Background station(path(""), command + " >out");
        EXPECT_EQ(::write(pipe.get(), read(input).data(), size), static_cast<ssize_t>(size));
        EXPECT_TRUE(eventually([&] { return bytes_in(pipe) == 0; }));
        const int status = station.stop(SIGINT);
        return {status, read("out"), station.errors()};
    }

    void write_capture(const std::string& bits, const std::string& name) const {
        const std::string stream = read(bits);
        io::CaptureWriter capture(io::FilePath{path(name)});
        for (std::size_t at = 0; at < stream.size(); at += 1000) {
            const Endpoint place = Endpoint::of(from_hex("7F000001"), 5000);
            ByteVector block;
            append_arrival({.time = 8us * static_cast<int>(at), .from = place, .to = place},
                           bytes_of(stream.substr(at, 1000)), block);
            capture.write(block);
        }
    }

    void expect_no_damage(const Result& result, const std::string& what) const {
        EXPECT_EQ(result.status, 0) << what << result.err;
        for (const char* sign : {"damage", "mid-frame", "cut short", "junk", "lacked", "discarded", "not valid"})
            EXPECT_THAT(result.err, Not(HasSubstr(sign))) << what;
        EXPECT_THAT(result.out, Not(HasSubstr("\"link\""))) << what;
    }
};

TEST_F(Stopping, AtATimeIsNoDamage) {
    must(
        "rebus encode --duration 10 --set pcm.bit_rate=1e6 -o in.bin -o in.jsonl -o pcm.c10 && rebus decode in.bin -o "
        "bus.c10");
    write_capture("in.bin", "in.pcap");
    for (const std::string input : {"in.jsonl", "- <in.jsonl", "in.bin", "pcm.c10", "bus.c10", "in.pcap"}) {
        const Result result = run("rebus decode --to 0.09 --format jsonl " + input);
        expect_no_damage(result, input);
        EXPECT_EQ(result.out, must("head -n 79 in.jsonl")) << input;
    }
}

TEST_F(Stopping, ByASignalIsNoDamageWhereverItCuts) {
    must(
        "rebus encode --duration 0.4 --set pcm.bit_rate=5e5 -o in.wav -o in.bin -o in.jsonl -o pcm.c10 && rebus decode "
        "in.bin -o "
        "bus.c10");
    write_capture("in.bin", "in.pcap");
    for (const std::string input :
         {"in.jsonl", "in.bin", "pcm.c10", "bus.c10", "in.pcap", "in.wav", "bus.c10 --set chapter10.damaged=mark"}) {
        const std::string name = input.substr(0, input.find(' '));
        for (const std::size_t percent : {53U, 67U, 81U, 92U}) {
            const Result result = stop_after("rebus decode pipe --format jsonl" + input.substr(name.size()), name,
                                             read(name).size() * percent / 100);
            expect_no_damage(result, input);
            EXPECT_GT(std::ranges::count(result.out, '\n'), 50) << input;
            EXPECT_EQ(must("mv out listed; grep -vxFf in.jsonl listed; true"), "") << input;
        }
    }
}

TEST_F(Stopping, BeforeTheInputIsKnownIsNoFailure) {
    must("rebus encode --duration 0.01 -o in.wav -o in.bin");
    write_capture("in.bin", "in.pcap");
    for (const std::string command : {"decode", "stats", "inspect", "bert"}) {
        for (const char* input : {"in.wav", "in.pcap"})
            expect_no_damage(stop_after("rebus " + command + " pipe", input, 20), command + " " + input);
    }
}

TEST_F(Stopping, TheSearchForBusesMayEndInMidLine) {
    const std::string line =
        R"({"time":"001:00:00:01","words":["FC01"],"note":")" + std::string(900'000, 'x') + "\"}\n";
    std::string lines;
    while (lines.size() < (17 << 20)) lines += line;
    write("in.jsonl", lines);
    EXPECT_THAT(run("rebus decode in.jsonl -o out.c10").err, HasSubstr("20 messages"));
}

TEST_F(Stopping, OneSignalEndsARunWhosePipeIsFull) {
    must("rebus encode --duration 3 --format jsonl >in.jsonl");
    for (const std::string output : {"-o full.jsonl", "-o - >full.jsonl", "-o - >full.jsonl 2>&1"}) {
        const io::Descriptor pipe = open_pipe("full.jsonl");
        Background station(path(""),
                           "rebus decode in.jsonl --report report.json -o all.jsonl --format jsonl " + output);
        ASSERT_TRUE(eventually([&] { return bytes_in(pipe) > 0; }));
        EXPECT_EQ(station.stop(SIGTERM), 0) << output;
        const std::size_t unwritten = report()["unwritten"][0]["bytes"];
        if (output.ends_with("2>&1")) continue;
        EXPECT_EQ(unwritten + static_cast<std::size_t>(bytes_in(pipe)), read("all.jsonl").size()) << output;
        EXPECT_THAT(station.errors(), HasSubstr("bytes) not written"));
    }
}

TEST_F(Stopping, OneSignalEndsARunWhosePipeHasNoReader) {
    must("rebus encode --duration 0.1 --set pcm.bit_rate=1e6 -o in.bin; mkfifo nobody.txt");
    for (const std::string command :
         {"decode pipe -o", "decode pipe --record", "decode pipe --report", "stats pipe -o"}) {
        const Result result = stop_after("rebus " + command + " nobody.txt", "in.bin", read("in.bin").size());
        EXPECT_EQ(result.status, 0) << command;
        EXPECT_THAT(result.err, testing::ContainsRegex("nobody.txt: [1-9][^\n]* not written")) << command;
    }
}

}  // namespace
}  // namespace rebus::test::stopping_test
