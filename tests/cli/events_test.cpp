#include <csignal>
#include <thread>

#include "support/loopback.h"
#include "support/support.h"

namespace rebus::test::events_test {
namespace {

class EventsCommand : public testing::Test, protected Scratch {
protected:
    void SetUp() override {
        must("rebus encode --story --duration 3 --buses 1 --set pcm.bit_rate=5e5 -o in.bin -o sent.jsonl");
    }
};

TEST_F(EventsCommand, TellsTheStoryInOrder) {
    EXPECT_EQ(must("rebus decode in.bin --format jsonl"), read("sent.jsonl"));
    EXPECT_EQ(must("rebus events in.bin --format csv | cut -d, -f3-5"),
              "event,bus,rt\nstatus,1,9\nerror,1,9\nsilent,1,9\nstopped,1,12\nside,1,9\nstatus,1,9\n");
}

TEST_F(EventsCommand, AnUneventfulSelectionGivesNoLine) {
    const Result result = run("rebus events sent.jsonl --rt 2");
    EXPECT_EQ(result.status, 0);
    EXPECT_EQ(result.out, "");
    EXPECT_THAT(result.err, HasSubstr("no events in 150 messages"));
}

TEST_F(EventsCommand, DecodeAndReplayWriteTheSameBesideTheirOutputs) {
    const std::string alone = must("rebus events sent.jsonl");
    EXPECT_EQ(must("rebus decode sent.jsonl --events -"), alone);
    must("rebus replay sent.jsonl --laps 2 --speed 4 --mute-rt 9 -o null: --events beside.txt");
    EXPECT_EQ(read("beside.txt"), alone);
}

TEST_F(EventsCommand, RefusesAWrongOutputAndSparesAnOldOne) {
    EXPECT_EQ(run("rebus events in.bin -o out.c10").status, 2);
    EXPECT_EQ(run("rebus decode sent.jsonl --events sent.jsonl").status, 2);
    write("old.txt", "kept");
    EXPECT_EQ(run("head -c 5000 /dev/zero | rebus events - -o old.txt").status, 1);
    EXPECT_EQ(read("old.txt"), "kept");
}

TEST_F(EventsCommand, LiveLinesComeWhileTheRunGoesOnUnderAFreshName) {
    write("live.txt", "kept");
    Background station(path(""), "rebus events udp://127.0.0.1:0 -o live.txt");
    const std::uint16_t port = station.port();
    const std::string stream = read("in.bin");
    const Loopback sender;
    for (std::size_t at = 0; at < stream.size(); at += 1000) {
        sender.send(port, bytes_of(std::string_view(stream).substr(at, 1000)));
        std::this_thread::sleep_for(200us);
    }
    EXPECT_TRUE(eventually([&] { return std::ranges::count(read("live-2.txt"), '\n') == 6; }));
    EXPECT_EQ(station.stop(SIGINT), 0);
    EXPECT_EQ(must("sort live-2.txt"), must("rebus events in.bin"));
    EXPECT_EQ(read("live.txt"), "kept");
}

}  // namespace
}  // namespace rebus::test::events_test
