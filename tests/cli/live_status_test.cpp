#include <csignal>
#include <thread>

#include <nlohmann/json.hpp>

#include "support/loopback.h"
#include "support/support.h"

namespace rebus::test::live_status_test {
namespace {

using testing::ContainsRegex;

class LiveStatus : public testing::Test, protected Scratch {
protected:
    void SetUp() override { must("rebus encode --duration 0.5 --set pcm.bit_rate=1e6 -o in.bin -o sent.jsonl"); }

    void send_flight(std::uint16_t port) const {
        const Loopback sender;
        const std::string stream = read("in.bin");
        for (std::size_t at = 0; at < stream.size(); at += 1000) {
            sender.send(port, bytes_of(std::string_view(stream).substr(at, 1000)));
            std::this_thread::sleep_for(2ms);
        }
    }

    // A reader must never see half of it.
    [[nodiscard]] bool link_becomes(const std::string& state, const std::string& name = "status.json") const {
        return eventually([&] {
            const std::string text = read(name);
            return !text.empty() && text != "old" && nlohmann::json::parse(text)["link"] == state;
        });
    }
};

TEST_F(LiveStatus, ReplacesAnOldFileAndLogsEachChangeWithTheTimeOfDay) {
    write("status.json", "old");
    Background station(path(""), "rebus decode udp://127.0.0.1:0 -o null: --status status.json");
    const std::uint16_t port = station.port();
    EXPECT_TRUE(link_becomes("waiting"));
    send_flight(port);
    EXPECT_TRUE(link_becomes("silent"));
    EXPECT_EQ(station.stop(SIGINT), 0);
    EXPECT_EQ(nlohmann::json::parse(read("status.json"))["messages"], std::ranges::count(read("sent.jsonl"), '\n'));
    EXPECT_THAT(station.errors(), ContainsRegex("[0-9]{2}:[0-9]{2}:[0-9]{2}\\.[0-9] UTC  link: silent"));
    EXPECT_THAT(must("ls -A"), Not(HasSubstr(".rebus-")));
}

TEST_F(LiveStatus, AFileThatFailsRaisesAnAlarmAndTheCaptureGoesOn) {
    must("mkdir folder");
    Background station(path(""),
                       "rebus decode udp://127.0.0.1:0 -o null: --status folder/status.json --capture all.pcap");
    const std::uint16_t port = station.port();
    EXPECT_TRUE(link_becomes("waiting", "folder/status.json"));
    must("mv folder gone");
    send_flight(port);
    EXPECT_TRUE(
        eventually([&] { return station.errors().find("UTC  ALARM: folder/status.json") != std::string::npos; }));
    EXPECT_EQ(station.stop(SIGINT), 1);
    EXPECT_EQ(must("rebus decode all.pcap --format jsonl"), must("rebus decode in.bin --format jsonl"));
}

TEST_F(LiveStatus, NothingReceivedIsAFailureAfterTheDurationButNotAfterASignal) {
    const Result timed = run("rebus decode udp://127.0.0.1:0 --duration 0.2");
    EXPECT_EQ(timed.status, 1);
    EXPECT_THAT(timed.err, HasSubstr("check the sender"));

    Background station(path(""), "rebus decode udp://127.0.0.1:0 --duration 600");
    std::ignore = station.port();
    EXPECT_EQ(station.stop(SIGTERM), 0);
    EXPECT_THAT(station.errors(), HasSubstr("nothing came"));
}

TEST_F(LiveStatus, MistakesAreFoundBeforeItListens) {
    must("mkfifo pipe");
    for (const std::string mistake : {"in.bin --status s.json", "in.bin --duration 1", "udp://127.0.0.1:0 --status -",
                                      "udp://127.0.0.1:0 --status pipe", "udp://127.0.0.1:0 --duration 0",
                                      "udp://127.0.0.1:0 --status s.json --report s.json"}) {
        const Result got = run("timeout 60 rebus decode " + mistake);
        EXPECT_EQ(got.status, 2) << mistake;
        EXPECT_THAT(got.err, Not(HasSubstr("listening"))) << mistake;
    }
    EXPECT_THAT(run("timeout 60 rebus decode udp://127.0.0.1:0 --status no/s.json").err,
                HasSubstr("check that its folder exists"));
}

}  // namespace
}  // namespace rebus::test::live_status_test
