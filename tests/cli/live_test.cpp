#include <csignal>
#include <thread>

#include <nlohmann/json.hpp>

#include "base/text.h"
#include "cli/terminal.h"
#include "station/decode/link_status.h"
#include "station/io/capture_writer.h"
#include "station/io/destination.h"
#include "station/report/run_counts.h"
#include "support/loopback.h"
#include "support/support.h"
#include "telemetry/transport/senders.h"

namespace rebus::test::live_test {
namespace {

using Datagrams = std::vector<ByteVector>;

class Live : public testing::Test, protected Scratch {
protected:
    void SetUp() override {
        must(
            "rebus encode --duration 1 --set pcm.bit_rate=1e6 -o in.bin && rebus decode in.bin -o sent.jsonl -o "
            "in.c10");
    }

    void listen(const std::string& options) {
        station.emplace(path(""), "rebus decode udp://127.0.0.1:0 --report report.json " + options);
        port = station->port();
    }

    // With IRIG 218's short header, or none.
    [[nodiscard]] Datagrams bits(bool numbered, const std::string& name = "in.bin") const {
        const std::string stream = read(name);
        Datagrams all;
        for (std::size_t at = 0; at < stream.size(); at += 1000) {
            ByteVector& datagram = all.emplace_back();
            if (numbered) append_big<4>(datagram, at / 1000);
            std::ranges::copy(stream.substr(at, 1000), std::back_inserter(datagram));
        }
        return all;
    }

    // Slowly enough for the smallest receive buffer.
    void send(std::span<const ByteVector> datagrams, const Loopback& from) const {
        for (const ByteVector& datagram : datagrams) {
            from.send(port, datagram);
            std::this_thread::sleep_for(200us);
        }
    }
    void send(const Datagrams& datagrams) const { send(datagrams, sender); }

    [[nodiscard]] std::ptrdiff_t lines(const std::string& name) const { return std::ranges::count(read(name), '\n'); }
    [[nodiscard]] nlohmann::json report() const { return nlohmann::json::parse(read("report.json")); }
    void expect_capture_gives(const std::string& listing, const std::string& options = "") const {
        EXPECT_EQ(must("rebus decode all.pcap --format jsonl " + options), read(listing));
    }

    std::optional<Background> station;
    Loopback sender;
    std::uint16_t port = 0;
};

TEST_F(Live, RawBitsNeedNoProfileAndAQuietLinkHoldsNothingBack) {
    listen("-o out.jsonl --record raw.bin");
    EXPECT_THAT(station->errors(), HasSubstr("add --capture"));
    send(bits(false));
    EXPECT_TRUE(eventually([&] { return read("out.jsonl") == read("sent.jsonl"); }));
    EXPECT_EQ(station->stop(SIGINT), 0);
    EXPECT_EQ(read("out.jsonl"), read("sent.jsonl"));
    EXPECT_EQ(read("raw.bin"), read("in.bin"));
    EXPECT_THAT(station->errors(), HasSubstr("network.format=raw"));
}

TEST_F(Live, AnEarlyStallDoesNotSettleTheTimeCode) {
    must("rebus encode --duration 1 --set pcm.bit_rate=1e6 --set bus.time=bcd --start-time 001:02:03:04 -o bcd.bin");
    ByteVector arrivals;
    const Endpoint host = Endpoint::of(from_hex("7F000001"), 7);
    Ticks time = 1s;
    for (const ByteVector& datagram : bits(false, "bcd.bin")) {
        append_arrival({.time = time, .from = host, .to = host}, datagram, arrivals);
        time += time == 1016ms ? 60ms : 8ms;
    }
    io::CaptureWriter(io::FilePath{path("all.pcap")}).write(arrivals);
    EXPECT_THAT(run("rebus decode all.pcap -o null:").err,
                AllOf(HasSubstr("bus.time=bcd"), Not(HasSubstr("fit both"))));
}

TEST_F(Live, APauseInMidMessageLosesAndRepeatsNothing) {
    listen("-o out.jsonl --capture all.pcap");
    const Datagrams all = bits(false);
    for (std::size_t at = 0; at < all.size(); at += 23) {
        send(std::span(all).subspan(at, std::min<std::size_t>(23, all.size() - at)), sender);
        std::this_thread::sleep_for(80ms);
    }
    EXPECT_EQ(station->stop(SIGTERM), 0);
    EXPECT_EQ(must("sort out.jsonl"), must("sort sent.jsonl"));
    expect_capture_gives("out.jsonl");
}

TEST_F(Live, ReorderingRepeatsAndJunkCostNothing) {
    listen("-o out.jsonl --set network.reorder_ms=1000");
    Datagrams all = bits(true);
    std::swap(all[40], all[43]);
    all.insert(all.begin() + 60, all[60]);
    all.insert(all.begin() + 70, {ByteVector(30, 0xFF), ByteVector{}});
    send(std::span(all).first(80), sender);
    Loopback().send(port, all[3]);
    send(std::span(all).subspan(80), sender);
    EXPECT_EQ(station->stop(SIGINT), 0);
    EXPECT_EQ(must("sort out.jsonl"), must("sort sent.jsonl"));
    const auto network = report()["network"];
    EXPECT_EQ(std::tuple(network["lost"], network["repeated"], network["junk"], network["foreign"]),
              std::tuple(0, 1, 2, 1));
    EXPECT_GT(network["reordered"], 0);
}

TEST_F(Live, ALossIsNeverAFaultOfTheBusAndTheCaptureGivesTheSameListing) {
    for (const bool numbered : {true, false}) {
        must("rm -f out.jsonl all.pcap report.json");
        listen("-o out.jsonl --capture all.pcap");
        Datagrams all = bits(numbered);
        for (const int at : {103, 71, 31}) all.erase(all.begin() + at);
        send(all);
        EXPECT_EQ(station->stop(SIGINT), 0);
        EXPECT_EQ(run("grep -v link out.jsonl | grep -vxFf sent.jsonl").out, "");
        EXPECT_GT(lines("out.jsonl"), lines("sent.jsonl") * 8 / 10);
        EXPECT_EQ(report()["network"]["lost"], numbered ? 3 : 0);
        expect_capture_gives("out.jsonl");
    }
}

TEST_F(Live, AStreamWithoutTimeWordsTakesItsArrivalTimeInTheCaptureToo) {
    const std::string rate = "--set pcm.bit_rate=1e6 ";
    must("rebus encode --duration 1 --set bus.message_time=false -o bare.bin " + rate);
    const std::string before = must("date -u +%j:%H:%M:%S");
    listen("-o out.jsonl --capture all.pcap " + rate);
    send(bits(false, "bare.bin"));
    EXPECT_EQ(station->stop(SIGINT), 0);
    const Ticks since = at(report()["first_time"].get<std::string>()) - at(before.substr(0, 12));
    EXPECT_TRUE((since > -1s && since < 2min) || since < -364 * day);
    expect_capture_gives("out.jsonl", rate);
    EXPECT_THAT(must("rebus decode all.pcap --start-time 200:01:00:00 --to 0.001 " + rate),
                HasSubstr("200:01:00:00.00"));
}

TEST_F(Live, ASenderThatRestartsIsFollowedFromItsFirstDatagram) {
    listen("-o out.jsonl --capture all.pcap");
    must("rebus encode --duration 1 --set pcm.bit_rate=1e6 --start-time 097:10:00:00 -o later.bin");
    send(bits(true));
    send(bits(true, "later.bin"), Loopback());
    const std::ptrdiff_t both = 2 * lines("sent.jsonl");
    EXPECT_TRUE(eventually([&] { return lines("out.jsonl") == both; }));
    EXPECT_EQ(station->stop(SIGINT), 0);
    EXPECT_EQ(std::tuple(report()["messages"], report()["segments"], report()["network"]["restarts"]),
              std::tuple(both, 2, 1));
    expect_capture_gives("out.jsonl");
}

TEST_F(Live, AfterAKillTheCaptureAndTheRecordingStillHoldItAll) {
    listen("-o out.c10 --capture all.pcap");
    send(bits(false));
    const auto holds_all = [&](const std::string& name) {
        return run("rebus decode --format jsonl " + name).out == read("sent.jsonl");
    };
    EXPECT_TRUE(eventually([&] { return holds_all("out.c10") && holds_all("all.pcap"); }));
    station->stop(SIGKILL);
    EXPECT_TRUE(holds_all("out.c10"));
    EXPECT_TRUE(holds_all("all.pcap"));
}

TEST_F(Live, NoFileIsOverwritten) {
    must("echo kept | tee out.csv out-2.csv all.pcap report.json");
    listen("-o out.csv --capture all.pcap");
    send(bits(false));
    EXPECT_EQ(station->stop(SIGINT), 0);
    EXPECT_EQ(must("cat out.csv out-2.csv all.pcap report.json"), "kept\nkept\nkept\nkept\n");
    EXPECT_EQ(must("rebus decode all-2.pcap --format csv"), read("out-3.csv"));
}

TEST_F(Live, AFullAStuckAndAOneBusOutputRaiseAlarmsAndCostTheOthersNothing) {
    must("ln -s /dev/full full.csv; ln -s /dev/full full.bin; mkfifo stuck.csv");
    listen("-o full.csv -o stuck.csv -o one.vcd -o out.jsonl --record full.bin --capture all.pcap");
    send(bits(false));
    for (const char* alarm :
         {"ALARM: full.csv: cannot write", "ALARM: full.bin: cannot write", "ALARM: one.vcd takes only bus 1"})
        EXPECT_TRUE(eventually([&] { return station->errors().find(alarm) != std::string::npos; })) << alarm;
    EXPECT_EQ(station->stop(SIGINT), 1);
    EXPECT_THAT(
        station->errors(),
        HasSubstr(fmt::format("stuck.csv: {} lines", grouped(static_cast<std::uint64_t>(lines("sent.jsonl")) + 1))));
    EXPECT_EQ(read("out.jsonl"), read("sent.jsonl"));
    expect_capture_gives("out.jsonl");
}

TEST_F(Live, PipesWithNoReaderAreCountedAndAreNoFailure) {
    must("mkfifo out.csv raw.bin");
    listen("-o out.csv --record raw.bin");
    send(bits(false));
    EXPECT_EQ(station->stop(SIGTERM), 0);
    EXPECT_EQ(report()["unwritten"][0]["bytes"], read("in.bin").size());
    EXPECT_EQ(report()["unwritten"][1]["lines"], lines("sent.jsonl") + 1);
}

TEST_F(Live, OnlyNumberedDatagramsTellWhatWasLost) {
    for (const bool numbered : {false, true}) {
        must("rm -f report.json all.pcap");
        listen("-o null: --capture all.pcap");
        send(bits(numbered));
        EXPECT_EQ(station->stop(SIGINT), 0);
        EXPECT_THAT(station->errors(), HasSubstr(numbered ? "datagrams, 0 lost" : "datagrams, loss unknown"));
        EXPECT_EQ(report()["network"]["loss_known"], numbered);
        EXPECT_THAT(must("rebus stats all.pcap"), HasSubstr(numbered ? "0 lost datagrams" : "datagram loss unknown"));
    }
}

TEST_F(Live, AStopInMidFrameIsNoTruncatedInput) {
    listen("-o null:");
    send(std::span<const ByteVector>(bits(false)).first(61), sender);
    EXPECT_EQ(station->stop(SIGINT), 0);
    EXPECT_THAT(station->errors(), AllOf(HasSubstr("61 datagrams"), Not(HasSubstr("mid-frame"))));
}

TEST_F(Live, ABitErrorTestOverwritesNoReport) {
    must("rebus encode --pattern pn15 --duration 0.02 -o pattern.bin");
    write("report.json", "old");
    station.emplace(path(""), "rebus bert udp://127.0.0.1:0 --report report.json >result");
    port = station->port();
    send(bits(false, "pattern.bin"));
    EXPECT_EQ(station->stop(SIGINT), 0);
    EXPECT_EQ(read("report.json"), "old");
    EXPECT_EQ(nlohmann::json::parse(read("report-2.json"))["bit_error_test"]["bits"], 160'000);
}

TEST_F(Live, NoiseIsCapturedAndIsAFailureOnlyAtTheEnd) {
    listen("-o out.jsonl --capture all.pcap");
    write("noise.bin", text_of(noise(50'000, 1)));
    send(bits(false, "noise.bin"));
    EXPECT_EQ(station->stop(SIGINT), 1);
    EXPECT_THAT(station->errors(), HasSubstr("no frames"));
    EXPECT_THAT(run("rebus inspect all.pcap").out, HasSubstr("50 datagrams, 50,000 bytes"));
}

TEST_F(Live, AnUnpluggedTransmitterDoesNotEndTheRun) {
#ifdef __SANITIZE_THREAD__
    GTEST_SKIP() << "a program that has a log file for ThreadSanitizer does not see the simulated device";
#endif
    station.emplace(path(""),
                    "rebus-hwsim --unplug-at 0.001 -- bash -c 'echo $$ >pid; exec rebus replay udp://127.0.0.1:0 --bus "
                    "1 -o usb: -o out.jsonl'");
    port = station->port();
    const Datagrams all = bits(false);
    send(std::span(all).first(60), sender);
    EXPECT_TRUE(eventually([&] { return station->errors().find("ALARM: usb") != std::string::npos; }));
    send(std::span(all).subspan(60), sender);
    must("kill -INT $(cat pid)");
    EXPECT_EQ(station->stop(0), 1);
    EXPECT_EQ(must("sort out.jsonl"), must("rebus replay in.bin --bus 1 --format jsonl | sort"));
}

TEST_F(Live, ATcpClientConnectsAgain) {
    const Loopback server(true);
    must("rebus encode --duration 1 --start-time 097:10:00:00 -o later.bin && rebus decode later.bin -o later.c10");
    station.emplace(path(""),
                    fmt::format("rebus decode tcp://127.0.0.1:{} -o out.jsonl --capture all.pcap", server.port()));
    server.serve(bytes_of(read("in.c10")));
    server.serve(bytes_of(read("later.c10")));
    EXPECT_TRUE(eventually([&] { return lines("out.jsonl") == 2 * lines("sent.jsonl"); }));
    EXPECT_EQ(station->stop(SIGINT), 0);
    expect_capture_gives("out.jsonl");
}

TEST_F(Live, OurOwnOutputsAreLiveSources) {
    for (const std::string source :
         {"decode in.bin", "encode in.c10", "encode in.c10 --format c10 --set pcm.bit_rate=2e6"}) {
        must("rm -f out.jsonl");
        listen("-o out.jsonl");
        must(fmt::format("rebus {} -o udp://127.0.0.1:{}", source, port));
        EXPECT_EQ(station->stop(SIGINT), 0) << station->errors();
        EXPECT_EQ(must("sort out.jsonl"), must("sort sent.jsonl")) << source;
    }
}

TEST_F(Live, ALateListenerGetsTheSetupRecordAndALiveRunPassesItOn) {
    const Loopback analyzer;
    must("rebus encode --duration 2.5 --buses 1 --set pcm.bit_rate=5e5 -o long.bin");
    listen(fmt::format("--set names.1=Weapons --set replay.delay_ms=10 -o udp://127.0.0.1:{}", analyzer.port()));
    std::ptrdiff_t setup_records = 0;
    std::string packets;
    std::jthread reader([&](const std::stop_token& stop) {
        for (ByteVector datagram; !(datagram = analyzer.receive(50)).empty() || !stop.stop_requested();) {
            if (text_of(datagram).find("Weapons") != std::string::npos) ++setup_records;
            if (!datagram.empty()) packets += text_of(datagram).substr(datagram[0] == 1 ? 4 : 12);
        }
    });
    send(bits(false, "long.bin"));
    EXPECT_EQ(station->stop(SIGINT), 0);
    reader = {};
    EXPECT_EQ(setup_records, 3);
    write("got.c10", packets);
    EXPECT_EQ(must("rebus decode got.c10"), must("rebus decode long.bin"));
    EXPECT_EQ(report()["senders"][0]["delay"]["delay_us"], 10'000);
}

TEST_F(Live, MulticastIsJoinedOnTheChosenInterface) {
    // In a network of its own, with nothing but a loopback interface.
    if (run("unshare -rn ip link set lo up").status != 0) GTEST_SKIP() << "no network namespace can be made here";
    write(
        "group.sh",
        "ip link set lo up; set -m\n"
        "rebus decode 'udp://239.255.0.1:5000?interface=lo' -o out.jsonl 2>log &\n"
        "until grep -q listening log; do kill -0 $! || exit 1; sleep 0.05; done\n"
        "rebus decode in.bin --to 0.2 -o 'udp://239.255.0.1:5000?interface=127.0.0.1&ttl=0'; kill -INT $!; wait $!\n");
    must("unshare -rn bash group.sh");
    EXPECT_EQ(read("out.jsonl"), must("rebus decode in.bin --to 0.2 --format jsonl"));
}

TEST_F(Live, ALinkLocalGroupCanBeJoined) {
    if (run("unshare -rn sh -c 'ip link set lo up; ip -6 address | grep ::1'").status != 0)
        GTEST_SKIP() << "no network namespace with IPv6 can be made here";
    write("group.sh",
          "ip link set lo up\n"
          "rebus decode 'udp://[ff02::1553]:5000?interface=lo' -o null: 2>log &\n"
          "until grep -q listening log; do kill -0 $! || exit 1; sleep 0.05; done; kill $!; wait $!\n");
    EXPECT_EQ(run("unshare -rn bash group.sh").status, 0) << read("log");
}

TEST_F(Live, AHangUpLeavesWholeFiles) {
    listen("-o out.jsonl --capture all.pcap");
    send(bits(false));
    EXPECT_EQ(station->stop(SIGHUP), 0);
    EXPECT_EQ(read("out.jsonl"), read("sent.jsonl"));
}

TEST_F(Live, ACaptureWithSeveralFlowsListsThem) {
    for (const std::string name : {"all.pcap", "other.pcap"}) {
        listen("-o null: --capture " + name);
        send(bits(false));
        EXPECT_EQ(station->stop(SIGINT), 0);
    }
    write("both.pcap", read("all.pcap") + read("other.pcap").substr(24));
    const Result got = run("rebus decode both.pcap");
    EXPECT_EQ(got.status, 2);
    EXPECT_THAT(got.err, AllOf(HasSubstr("2 flows"), HasSubstr(fmt::format("udp://127.0.0.1:{} from", port))));
    EXPECT_EQ(must(fmt::format("cat both.pcap >copy; rebus decode copy --format jsonl --set network.flow={}", port)),
              read("sent.jsonl"));
    EXPECT_EQ(must("cat all.pcap | rebus decode - --format jsonl"), read("sent.jsonl"));
}

TEST_F(Live, MistakesAreRefusedBeforeItListens) {
    for (const std::string mistake :
         {"udp://:5000", "udp://127.0.0.1:70000", "udp://127.0.0.1:0 -o out.xyz", "udp://127.0.0.1:0 --loop",
          "udp://127.0.0.1:0 --set pcm.words=4000", "'udp://127.0.0.1:0?colour=red'", "in.bin --capture all.pcap"}) {
        const Result got = run("timeout 60 rebus replay " + mistake);
        EXPECT_EQ(got.status, 2) << mistake;
        EXPECT_THAT(got.err, Not(HasSubstr("listening")));
    }
    EXPECT_EQ(must("ls"), "in.bin\nin.c10\nsent.jsonl\n");
    EXPECT_THAT(run(fmt::format("timeout 60 rebus decode udp://127.0.0.1:{}", sender.port())).err,
                HasSubstr("no other program has"));
}

TEST(StatusLine, GivesLockRateMessagesErrorsDropsAndDelay) {
    report::RunCounts so_far;
    so_far.link.network = decode::NetworkStatus{{.lost = 3}};
    so_far.link.frames = pcm::FrameSyncCounts{};

    so_far.delivery.traffic = {.messages = 1200, .buses = {{1, {.with_bus_errors = 2}}}};
    so_far.delivery.outputs.senders.push_back({.delay = replay::DelayCounts{100ms, 17ms}});
    EXPECT_EQ(cli::status_line(so_far, 8e6),
              "NO LOCK  8.00 Mbit/s  1,200 messages  errors 2 bus, 0 link  drops 3  delay 17/100 ms");
}

}  // namespace
}  // namespace rebus::test::live_test
