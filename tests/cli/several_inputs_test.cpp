#include <array>
#include <csignal>
#include <optional>
#include <thread>

#include <nlohmann/json.hpp>

#include "support/loopback.h"
#include "support/support.h"

namespace rebus::test::several_inputs_test {
namespace {

// One flight: as bits, as the listing of those, and as two receivers' copies that fade at different times.
class SeveralInputs : public testing::Test, protected Scratch {
protected:
    void SetUp() override {
        encode("-o whole.bin");
        must("rebus decode whole.bin -o sent.jsonl");
        const std::string whole = read("whole.bin");
        write("north.bin", faded(whole, 30'000));
        write("south.bin", faded(whole, 80'000));
    }

    void encode(const std::string& options) const {
        must("rebus encode --duration 1 --set pcm.bit_rate=1e6 --start-time 097:09:00:00 " + options);
    }

    static std::string faded(std::string bits, std::size_t at) {
        constexpr std::size_t length = 15'000;
        return bits.replace(at, length, text_of(noise(length, static_cast<unsigned>(at))));
    }

    // Where a fade begins, one copy's noise is outvoted, and the message says so.
    [[nodiscard]] std::string without_repairs(const std::string& name) const {
        return must(R"(sed 's/,"repaired":[0-9]*//' )" + name);
    }
    [[nodiscard]] std::string listing(const std::string& inputs, const std::string& command = "decode") const {
        must(fmt::format("rebus {} {} -o listing.jsonl --report report.json", command, inputs));
        return without_repairs("listing.jsonl");
    }
    [[nodiscard]] nlohmann::json report() const { return nlohmann::json::parse(read("report.json")); }
};

TEST_F(SeveralInputs, TwoReceiversFillEachOthersFadesAndTheMergedBitsAreRecorded) {
    EXPECT_EQ(listing("north.bin --also south.bin --record merged.bin --set pcm.bit_rate=1e6"), read("sent.jsonl"));
    const nlohmann::json both = report();
    EXPECT_EQ(both["gap_count"], 0);
    EXPECT_EQ(both["inputs"][1]["input"], "south.bin");
    EXPECT_EQ(both["inputs"][1]["offset_us"], 0);
    EXPECT_LT(both["inputs"][1]["frames"], both["frames"]);
    EXPECT_GT(both["merged_frames"][0]["frames_gained"], 10);
    EXPECT_EQ(listing("merged.bin"), read("sent.jsonl"));
}

TEST_F(SeveralInputs, AWordThatTheCopiesLeaveUndecidedIsNotSoundInTheRecordedBits) {
    // Two wrong bits in a data word pass parity, so nothing tells which copy has it right.
    std::string bits = read("whole.bin");
    for (std::size_t at = 60'000, spoilt = 0; spoilt == 0; at += 3) {
        const bool is_data = (bits[at] & 0x0F) == 0x0D && (bits[at - 3] & 0x0F) == 0x0D;
        if (is_data) bits[at + ++spoilt] ^= 0x11;
    }
    write("other.bin", bits);
    const std::string merged = listing("whole.bin --also other.bin --record merged.bin --set pcm.bit_rate=1e6");
    ASSERT_EQ(report()["merged_frames"][0]["undecided_words"], 1);
    EXPECT_THAT(merged, HasSubstr("\"link\""));
    EXPECT_THAT(listing("merged.bin"), HasSubstr("\"link\""));
}

TEST_F(SeveralInputs, ATapesLeaderIsNoGap) {
    must("rebus encode --duration 0.2 --set pcm.bit_rate=1e6 --ebn0 15 -o plain.wav");
    const std::string wav = read("plain.wav");
    constexpr std::size_t header = 44;
    write("leader.raw", std::string(2'000'000, '\0') + wav.substr(header));
    must(
        "rebus decode leader.raw --also plain.wav --set input.1.tape.sample_type=s16 "
        "--set input.1.tape.sample_rate=8e6 -o null: --report report.json");
    EXPECT_EQ(report()["gap_count"], 0);
}

TEST_F(SeveralInputs, AGapRemainsOnlyWhereEveryInputHasOne) {
    write("east.bin", faded(read("whole.bin"), 40'000));
    for (const std::string level : {"true", "false"}) {
        must("rebus decode north.bin --also east.bin -o null: --report report.json --set combine.frames=" + level);
        EXPECT_EQ(report()["gap_count"], 1);
        // Each alone loses 0.12 s, of which they share 0.04 s.
        EXPECT_NEAR(report()["time_lost_s"].get<double>(), 0.05, 0.02);
    }
}

TEST_F(SeveralInputs, PartsOfAFlightJoinInEitherOrder) {
    must("rebus decode whole.bin --to 0.6 -o early.c10 && rebus decode whole.bin --from 0.4 -o late.jsonl");
    EXPECT_EQ(listing("early.c10 --also late.jsonl"), read("sent.jsonl"));
    EXPECT_EQ(listing("late.jsonl --also early.c10"), read("sent.jsonl"));

    must("rebus decode whole.bin --to 0.2 -o first.jsonl");
    EXPECT_EQ(listing("late.jsonl --also first.jsonl"), read("first.jsonl") + read("late.jsonl"));
    EXPECT_EQ(report()["gap_count"], 1);
    EXPECT_EQ(report()["gaps"][0]["cause"], "between-inputs");
}

TEST_F(SeveralInputs, ARecorderWithOtherBusNumbersAndAnotherClockFillsTheDownlinksFade) {
    for (const auto& [clock, offset_us] : {std::pair("09:00:01", 1e6), std::pair("10:00:00", 3600e6)}) {
        must(fmt::format(R"(sed 's/09:00:00/{}/; s/"bus":1/"bus":7/; s/"bus":2/"bus":1/' sent.jsonl > aboard.jsonl)",
                         clock));
        EXPECT_EQ(listing("north.bin --also aboard.jsonl"), read("sent.jsonl"));
        EXPECT_EQ(report()["inputs"][1]["offset_us"], offset_us);
        EXPECT_GT(report()["inputs"][1]["only_messages"], 50);
        EXPECT_EQ(report()["merged_messages"]["best_input"], 2);
    }
    EXPECT_THAT(read("report.json"), HasSubstr("placed by its traffic"));
    must("rebus decode north.bin --also aboard.jsonl --set input.2.combine.clock=true -o null: --report report.json");
    EXPECT_EQ(report()["segments"], 2);
}

TEST_F(SeveralInputs, TwoEncodersOfOneFlightAreMergedAsMessages) {
    must("rebus encode sent.jsonl --set pcm.bit_rate=2e6 -o faster.bin");
    EXPECT_EQ(listing("north.bin --also faster.bin"), read("sent.jsonl"));
}

TEST_F(SeveralInputs, AnotherFlightIsRefusedByNameAndNothingIsWritten) {
    encode("--seed 2 -o other.bin -o other.jsonl");
    for (const std::string other : {"other.bin", "other.jsonl"}) {
        const Result result = run("rebus decode north.bin -o out.jsonl --also " + other);
        EXPECT_EQ(result.status, 1);
        EXPECT_THAT(result.err, HasSubstr("north.bin and " + other + " cover the same time"));
        EXPECT_FALSE(std::filesystem::exists(path("out.jsonl")));
    }
}

TEST_F(SeveralInputs, TheSameDataTwiceAddsNothing) {
    encode("--bit-errors 1e-3 -o noisy.bin");
    must("cp noisy.bin twin.bin");
    for (const std::string again : {"./noisy.bin", "twin.bin"}) {
        EXPECT_EQ(listing("noisy.bin --also " + again), listing("noisy.bin"));
        EXPECT_THAT(run("rebus decode noisy.bin -o null: --also " + again).err,
                    HasSubstr("it is the same data as noisy.bin"));
    }
}

TEST_F(SeveralInputs, EveryCommandThatDecodesTakesThem) {
    for (const std::string command : {"replay", "events", "decode --where 'rt == 5'"})
        EXPECT_EQ(listing("north.bin --also south.bin", command), listing("whole.bin", command));
    const auto figures = [&](const std::string& inputs) {
        return nlohmann::json::parse(must("rebus stats --format json " + inputs))["buses"];
    };
    EXPECT_EQ(figures("north.bin --also south.bin"), figures("whole.bin"));
}

TEST_F(SeveralInputs, MistakesAreNamed) {
    write("zeros.bin", std::string(20'000, '\0'));
    const auto expect = [&](const std::string& arguments, int status, const std::string& words) {
        const Result result = run("rebus " + arguments);
        EXPECT_EQ(result.status, status) << arguments;
        EXPECT_THAT(result.err, HasSubstr(words));
    };
    expect("decode north.bin --also={1..8}.bin", 2, "9 inputs are too many");
    expect("decode north.bin --also south.bin --set input.3.pcm.code=nrz-m", 2, "the command has 2 inputs");
    expect("inspect north.bin --also south.bin", 2, "this command takes one input");
    expect("decode north.bin --also south.bin -o south.bin", 2, "this output is also an input");
    expect("decode north.bin --also missing.bin", 1, "missing.bin");
    expect("decode north.bin --also zeros.bin -o null:", 0, "warning: zeros.bin");
}

class SeveralSockets : public SeveralInputs {
protected:
    void listen(const std::string& options) {
        station.emplace(path(""), "rebus decode udp://127.0.0.1:0 --also udp://127.0.0.1:0 -o out.jsonl " + options);
        constexpr std::string_view opening = "listening on udp://127.0.0.1:";
        ASSERT_TRUE(eventually([&] { return station->errors().find(opening) != station->errors().rfind(opening); }));
        const std::string errors = station->errors();
        ports = {station->port(),
                 static_cast<std::uint16_t>(std::stoi(errors.substr(errors.rfind(opening) + opening.size())))};
    }

    // A datagram of each in turn, slowly enough for the smallest receive buffer.
    void send(const std::string& first, const std::string& second) const {
        constexpr std::size_t size = 1000;
        for (std::size_t at = 0; at < std::max(first.size(), second.size()); at += size) {
            if (at < first.size()) sender.send(ports[0], bytes_of(first.substr(at, size)));
            if (at < second.size()) sender.send(ports[1], bytes_of(second.substr(at, size)));
            std::this_thread::sleep_for(200us);
        }
    }

    std::optional<Background> station;
    Loopback sender;
    std::array<std::uint16_t, 2> ports{};
};

TEST_F(SeveralSockets, EachHasItsCaptureAndTheCapturesGiveWhatTheRunGave) {
    const std::string delay = " --set combine.delay_ms=10000";
    listen("--capture x.pcap" + delay);
    send(read("north.bin"), read("south.bin"));
    EXPECT_EQ(station->stop(SIGINT), 0);
    EXPECT_EQ(without_repairs("out.jsonl"), read("sent.jsonl"));
    EXPECT_EQ(must("rebus decode x.pcap --also x.input2.pcap --format jsonl" + delay), read("out.jsonl"));
}

TEST_F(SeveralSockets, OneThatFallsSilentHoldsNothingBack) {
    for (const std::string level : {"true", "false"}) {
        must("rm -f out.jsonl");
        listen("--set combine.delay_ms=100 --set combine.frames=" + level);
        send(read("whole.bin").substr(0, 60'000), read("whole.bin"));
        const std::string last = must("tail -1 sent.jsonl");
        EXPECT_TRUE(eventually([&] { return read("out.jsonl").find(last) != std::string::npos; }));
        EXPECT_EQ(station->stop(SIGINT), 0);
        EXPECT_EQ(must("sort out.jsonl | uniq -d"), "");
    }
}

}  // namespace
}  // namespace rebus::test::several_inputs_test
