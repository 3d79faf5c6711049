#include <nlohmann/json.hpp>

#include "cli/terminal.h"
#include "support/support.h"

namespace rebus::test::command_test {
namespace {

class Command : public testing::Test, protected Scratch {
protected:
    void SetUp() override { must("rebus encode --duration 1 --set pcm.bit_rate=1e6 -o in.bin -o sent.jsonl"); }

    void expect_refusal(const std::string& command, int status, const std::string& text) const {
        const Result result = run(command);
        EXPECT_EQ(result.status, status) << command;
        EXPECT_THAT(result.err, HasSubstr(text)) << command;
    }

    [[nodiscard]] nlohmann::json report() const { return nlohmann::json::parse(read("report.json")); }
};

TEST_F(Command, EveryRouteGivesBackTheMessagesSent) {
    for (const char* route : {"rebus decode in.bin", "cat in.bin | rebus decode -", "rebus decode sent.jsonl",
                              "rebus decode in.bin -o 'a b.CH10' && cat 'a b.CH10' | rebus decode -",
                              "rebus encode sent.jsonl -p chapter8-16 | rebus decode - -p chapter8-16"}) {
        EXPECT_EQ(must(std::string(route) + " --format jsonl"), read("sent.jsonl")) << route;
    }
}

TEST_F(Command, ReplayingAReplayMakesItsOwnDates) {
    must("rebus replay in.bin -o once.jsonl --report report.json && rebus replay once.jsonl -o twice.jsonl");
    EXPECT_EQ(read("once.jsonl"), read("twice.jsonl"));
    EXPECT_EQ(report()["messages"], std::ranges::count(read("sent.jsonl"), '\n'));
    EXPECT_GT(report()["dating_messages"], 0);
}

TEST_F(Command, EachLapIsASegmentOfItsOwn) {
    const std::string out =
        must("rebus replay in.bin --to 0.0001 --bus 1 --laps 3 --set dating.when=never --format csv | cut -d, -f1,15");
    EXPECT_THAT(out, testing::EndsWith("097:09:00:00.0000000,3\n097:09:00:00.0000910,3\n"));
    EXPECT_EQ(std::ranges::count(out, '\n'), 7);
    expect_refusal("cat in.bin | rebus replay - --loop", 2, "pipe");
    must("rebus replay in.bin --loop | head -n 5000");
}

TEST_F(Command, MutingTurnsDatingOffUnlessAskedForAndSurvivesAListing) {
    must(
        "rebus replay in.bin --mute-rt 1 --exclude mode=17 -o once.jsonl --report report.json && rebus replay "
        "once.jsonl --set dating.when=never -o twice.jsonl");
    EXPECT_THAT(
        read("once.jsonl"),
        HasSubstr(
            R"("words":["0C38"],"roles":"C","response_us":[],"errors":[],"segment":1,"muted":true,"room_us":512.0})"));
    EXPECT_EQ(read("once.jsonl"), read("twice.jsonl"));
    EXPECT_EQ(report()["dating_messages"], 0);
    EXPECT_EQ(report()["excluded"], 100);
    EXPECT_THAT(must("rebus replay in.bin --mute-rt 1 --set dating.when=idle"),
                AllOf(HasSubstr("dating"), HasSubstr("muted")));
    expect_refusal("rebus replay in.bin --exclude 5", 2, "rt=N");
}

TEST_F(Command, DataGoesToStandardOutputAndTheSummaryToStandardError) {
    const Result result = run("rebus decode in.bin --bus 2 --rt 1 --subaddress 1 --to 0.01 --record copy.bin");
    EXPECT_THAT(result.out, HasSubstr("2A   rt-bc   01-T-01-24"));
    EXPECT_EQ(std::ranges::count(result.out, '\n'), 2);
    EXPECT_THAT(result.err, AllOf(HasSubstr("0 sync losses"), HasSubstr("0 parity errors"), HasSubstr("% fill"),
                                  HasSubstr("bus 2     1 message,")));
    EXPECT_EQ(read("copy.bin"), read("in.bin"));
}

TEST_F(Command, WarnsAtOnceAndAgainWhenTheDatingAddressIsInUse) {
    const std::string err = run("rebus replay in.bin --set dating.rt=5 --set dating.subaddress=1 -o null:").err;
    EXPECT_THAT(err, testing::ContainsRegex("^found [^\n]*\nwarning: the traffic itself uses RT 5 subaddress 1"));
    EXPECT_THAT(err, testing::EndsWith("--set dating.rt=30 --set dating.subaddress=29 is free\n"));
}

TEST_F(Command, SaysWhichKeyAStreamDisagreesWith) {
    expect_refusal("rebus decode in.bin --set pcm.words=200", 1,
                   "24-bit sync FAF320 comes every 6144 bits, but the profile says 4800");
    expect_refusal("rebus decode in.bin --set pcm.words=512", 1, "--set pcm.words=256");
    expect_refusal("rebus decode in.bin --set bus.label_bits=4 -o null:", 0, "bus.label_bits=3");
    expect_refusal("rebus encode sent.jsonl --set bus.time=bcd | rebus decode - -o null:", 0, "bus.time");
    expect_refusal("rebus decode in.bin --set bus.frame_time=true -o null:", 0, "bus.frame_time=false");
    expect_refusal("rebus encode sent.jsonl --set bus.frame_time=true | rebus decode - -o null:", 0,
                   "bus.frame_time=true");
    expect_refusal("rebus encode sent.jsonl --set bus.label_bits=4 | rebus decode - -o null:", 0, "bus.label_bits=4");
    expect_refusal("rebus encode sent.jsonl --set bus.message_time=false | rebus decode - -o null:", 0, "pcm.bit_rate");
    expect_refusal(
        "rebus encode sent.jsonl --set pcm.bit_rate=1e6 --set bus.frame_time=true | rebus decode - --set "
        "pcm.bit_rate=2e6 -o null:",
        0, "frame time gives 1000000 bit/s, but the profile or setup record says 2000000");
    expect_refusal("rebus encode sent.jsonl --set pcm.bit_rate=1e5 -o slow.bin", 0, "the bit rate is too low");
}

TEST_F(Command, EncodeSaysWhenAStreamCannotCarryAMessagesErrors) {
    write("marked.jsonl", R"({"time":"001:00:00:01","words":["2821","0001","2800"],"errors":["unspecified"]})"
                          "\n");
    expect_refusal("rebus encode marked.jsonl -o marked.bin", 0, "1 message will decode with other errors");
    EXPECT_THAT(run("rebus encode sent.jsonl -o again.bin").err, Not(HasSubstr("warning")));
}

TEST_F(Command, WarnsWhereTheCrcIsTheOnlyCheckAndAWeakOne) {
    const std::string keys = " --set pcm.code=rnrz-l --set bus.label_bits=4 --set bus.crc=true";
    expect_refusal("rebus encode sent.jsonl --bit-errors 1e-5" + keys + " | rebus decode - -o null:" + keys, 0,
                   "some damage may have passed");
}

TEST_F(Command, AWrongCommandLineIsStatusTwo) {
    expect_refusal("rebus decdoe in.bin", 2, "rebus decode");
    expect_refusal("rebus decode", 2, "no input");
    expect_refusal("rebus decode in.bin out.csv", 2, "put -o before it");
    expect_refusal("rebus decode in.bin --subadress 1", 2, "did you mean --subaddress");
    expect_refusal("rebus decode in.bin --rt 32", 2, "--rt is 32");
    expect_refusal("rebus decode in.bin --from noon", 2, "--from is noon");
    expect_refusal("rebus decode in.bin -p nothing.toml", 2, "nothing.toml: no such profile");
    expect_refusal("rebus decode in.bin -o out.xls", 2, "out.xls");
    expect_refusal("rebus replay in.bin -o out.vcd", 2, "buses 1, 2");
    expect_refusal("rebus decode sent.jsonl --record bits.bin", 2, "--record");
}

TEST_F(Command, RefusesToWriteOverItsInputByAnyName) {
    const std::string before = read("sent.jsonl");
    must("ln sent.jsonl hard.jsonl && ln -s sent.jsonl soft.jsonl");
    for (const char* rest : {"sent.jsonl -o ./sent.jsonl", "sent.jsonl -o hard.jsonl", "soft.jsonl --report sent.jsonl",
                             "- -o soft.jsonl <sent.jsonl", "sent.jsonl >>hard.jsonl"}) {
        expect_refusal(std::string("rebus decode ") + rest, 2, "is also the input");
    }
    expect_refusal("rebus decode in.bin -o new.csv -o ./new.csv", 2, "another output");
    EXPECT_EQ(read("sent.jsonl"), before);
}

TEST_F(Command, ARunThatFailsBeforeItsFirstMessageTouchesNoOutput) {
    write("noise.bin", text_of(noise(1'000'000, 1)));
    write("bad.jsonl", "{\"time\":1}\n");
    const Strings outputs{"old.csv", "old.c10", "old.vcd", "old.json", "old.bin"};
    for (const std::string& name : outputs) write(name, "old");
    for (const std::string input : {"noise.bin --record old.bin", "missing.bin", "bad.jsonl", "/dev/null"}) {
        expect_refusal("rebus replay -o old.csv -o old.c10 -o old.vcd --report old.json " + input, 1,
                       input.substr(0, input.find(' ')));
    }
    for (const std::string& name : outputs) EXPECT_EQ(read(name), "old") << name;
}

TEST_F(Command, AFullDiskIsStatusOneAndTheOtherOutputsStayValid) {
    expect_refusal("ln -s /dev/full full.csv && rebus decode in.bin -o full.csv -o out.jsonl", 1,
                   "full.csv: cannot write it: No space left");
    EXPECT_EQ(read("out.jsonl"), read("sent.jsonl"));
}

TEST_F(Command, AClosedPipeEndsQuietly) {
    const Result result = run("rebus encode --duration 86400 | rebus decode - | head -n 1");
    EXPECT_EQ(result.status, 0);
    EXPECT_THAT(result.err, testing::MatchesRegex("found [^\n]*\n"));
}

TEST_F(Command, ASignalStopsCleanlyWithAllThatWasReceived) {
    // The padding is more than the pipe holds, so the flight has been read by the time that it has all been written.
    must(
        "mkfifo pipe; rebus decode pipe -o out.jsonl --report report.json & exec 3>pipe;"
        "cat in.bin >&3; head -c 1500000 /dev/zero >&3; kill -TERM $!; wait $!");
    EXPECT_EQ(read("out.jsonl"), read("sent.jsonl"));
    EXPECT_EQ(report()["interrupted"], true);
}

TEST_F(Command, EveryExampleInTheHelpIsAccepted) {
    must(
        "cp in.bin flight.bin; cp sent.jsonl edited.jsonl; rebus decode in.bin -o flight.c10; rebus profiles chapter8 "
        ">vehicle.toml;"
        "rebus profiles synthetic >icd.csv;"
        "rebus encode --duration 0.1 -o range.c10; echo \"measurement = [{name = 'a', word = 1}]\" >gauges.toml;"
        "for c in decode replay encode; do rebus $c --help; done | grep '^  rebus' | grep -v udp: >examples; test -s "
        "examples &&"
        "while read -r line; do eval \"$line\" >/dev/null; test $? != 2 || exit 1; done <examples");
    EXPECT_THAT(must("rebus --version"), testing::MatchesRegex("rebus [0-9.]+\n"));
}

TEST(ProgressLine, ShowsABarOnlyWhenTheSizeIsKnown) {
    EXPECT_EQ(cli::progress_line({0.5, 1234}), "[###############               ]  50%  1,234 messages");
    EXPECT_EQ(cli::progress_line({{}, 1}), "1 message");
}

}  // namespace
}  // namespace rebus::test::command_test
