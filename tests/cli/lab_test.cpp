#include <nlohmann/json.hpp>

#include "support/support.h"

namespace rebus::test::lab_test {
namespace {

using testing::ContainsRegex;
using testing::Not;

class Lab : public testing::Test, protected Scratch {
protected:
    void SetUp() override { must("rebus encode --duration 0.3 -o flight.bin"); }

    // The exit status, and then how many are changed, only in the first and only in the second.
    std::vector<int> compare(const std::string& arguments) {
        const Result result = run("rebus compare --report report.json " + arguments);
        text = result.out + result.err;
        report = nlohmann::json::parse(read("report.json"));
        return {result.status, report["changed"], report["only_first"], report["only_second"]};
    }

    std::string text;
    nlohmann::json report;
};

TEST_F(Lab, AFlightThroughTheSimulatedTransmitterComesBackFromItsPinsUnchanged) {
    must("rebus-hwsim --vcd pins.vcd -- rebus replay flight.bin --bus 2 -o usb:");
    EXPECT_THAT(compare("flight.bin pins.vcd --bus 2"), ElementsAre(0, 0, 0, 0)) << text;
    EXPECT_GT(report["same"], 50);
    EXPECT_GT(report["inputs"][1]["dating_left_out"], 0);
    EXPECT_EQ(report["worst_response_us"], 0);
    EXPECT_THAT(text, HasSubstr("They agree."));
}

TEST_F(Lab, InjectedFaultsAreOnThePinsAsTheListingSays) {
    write("in.jsonl", R"({"time":"001:00:00:01.000","words":["2821","0001","2800"]}
{"time":"001:00:00:01.001","words":["2821","0002","2800"]}
{"time":"001:00:00:01.002","words":["2821","0003","2800"]}
{"time":"001:00:00:01.003","words":["2821","0004","2800"]}
)");
    must(
        "rebus-hwsim --vcd pins.vcd -- rebus replay in.jsonl --set dating.when=never -o usb: -o sent.jsonl -o sent.c10 "
        "--inject 'bad-parity=d1 if d1==1' --inject 'bad-sync=status if d1==2' --inject 'late if d1==3'");
    EXPECT_EQ(must("rebus decode pins.vcd --format csv | cut -d, -f12-14"),
              "roles,response_us,errors\nCES,4.0,invalid-word\nCDE,,sync\nCDS,20.0,format\nCDS,4.0,\n");
    EXPECT_THAT(compare("sent.jsonl pins.vcd"), ElementsAre(0, 0, 0, 0));
    EXPECT_THAT(compare("in.jsonl pins.vcd"), ElementsAre(3, 2, 0, 0));
    EXPECT_EQ(must("rebus decode sent.c10 --format jsonl"), read("sent.jsonl"));
    EXPECT_EQ(must("rebus decode sent.jsonl --format jsonl"), read("sent.jsonl"));
}

TEST_F(Lab, ChangedWordsAreMarkedCountedAndCanBeLeftOut) {
    const Result replay =
        run("rebus replay flight.bin --bus 1 -o bus.vcd --inject 'd2=d2+1 if rt == 9' --inject 'drop if rt == 29'");
    EXPECT_THAT(replay.err, AllOf(ContainsRegex("d2=d2\\+1 if rt == 9: [1-9][0-9]* hits"),
                                  HasSubstr("'drop if rt == 29' had no hit")));
    const std::vector<int> counts = compare("flight.bin bus.vcd --bus 1 --show 1");
    EXPECT_THAT(counts, ElementsAre(3, testing::Gt(1), 0, 0));
    EXPECT_THAT(text, AllOf(ContainsRegex("changed: bus 1, 09-.*\\[[0-9A-F]{4}\\].*\\[[0-9A-F]{4}\\]"),
                            HasSubstr(" more; --show")));
    EXPECT_THAT(compare("flight.bin bus.vcd --bus 1 --ignore-words rt=9:2"), ElementsAre(0, 0, 0, 0));
    EXPECT_THAT(compare("flight.bin bus.vcd --bus 1 --ignore-data"), ElementsAre(0, 0, 0, 0));
    EXPECT_THAT(compare("flight.bin bus.vcd --bus 1 --exclude rt=9"), ElementsAre(0, 0, 0, 0));
    EXPECT_EQ(std::ranges::count(run("rebus compare flight.bin bus.vcd --bus 1 --format csv").out, '\n'),
              1 + counts[1]);
}

TEST_F(Lab, DatingMessagesAreComparedOnlyOnRequestOrWhereBothHaveThem) {
    must("rebus replay flight.bin --bus 1 -o bus.c10 -o bus.vcd -o bus.jsonl");
    EXPECT_THAT(compare("bus.jsonl bus.c10"), ElementsAre(0, 0, 0, 0));
    const int without_dating = report["same"];
    EXPECT_THAT(compare("bus.c10 bus.vcd"), ElementsAre(0, 0, 0, 0));
    EXPECT_GT(report["same"], without_dating);
    EXPECT_THAT(compare("flight.bin bus.jsonl --bus 1 --with-dating"), ElementsAre(3, 0, 0, testing::Gt(0)));
}

TEST_F(Lab, APartOfAFlightAgreesWhereItOverlaps) {
    must("rebus decode flight.bin --from 0.1 --to 0.2 -o part.jsonl");
    EXPECT_THAT(compare("flight.bin part.jsonl"), ElementsAre(3, 0, testing::Gt(0), 0));
    EXPECT_THAT(text, HasSubstr("--overlap"));
    EXPECT_THAT(compare("flight.bin - --overlap < part.jsonl"), ElementsAre(0, 0, 0, 0));
    EXPECT_EQ(run("cat part.jsonl | rebus compare flight.bin - --from 0.1 --to 0.2").status, 0);
    EXPECT_THAT(compare("flight.bin part.jsonl --bus 9"), ElementsAre(1, 0, 0, 0));
    EXPECT_THAT(text, HasSubstr("nothing could be compared"));
}

TEST_F(Lab, WhatALinkLostIsUnknownAndNoDifference) {
    must("rebus encode --duration 2 -o clean.bin && rebus encode --duration 2 --fades 5 --bit-errors 1e-5 -o poor.bin");
    EXPECT_THAT(compare("clean.bin poor.bin"), ElementsAre(0, 0, 0, 0)) << text;
    EXPECT_GT(report["unknown"], 10);
}

TEST_F(Lab, AFaultThatAnOutputCannotCarryIsRefusedBeforeAnythingIsWritten) {
    const Result result = run("rebus replay flight.bin --inject response_us=40 -o out.jsonl -o out.c10");
    EXPECT_EQ(result.status, 2);
    EXPECT_THAT(result.err, HasSubstr("out.c10: Chapter 10 cannot hold"));
    EXPECT_FALSE(std::filesystem::exists(path("out.jsonl")));
}

TEST_F(Lab, AnOscilloscopesSamplesAreRecognisedWithOrWithoutAHeader) {
    must("rebus replay flight.bin --bus 1 --to 0.02 -o bus.vcd");
    std::vector<float> volts;
    std::istringstream words(read("bus.vcd").substr(read("bus.vcd").find("#0")));
    std::array<float, 4> wires{};
    for (std::string word; words >> word;) {
        if (word[0] == '#') volts.resize(std::stoul(word.substr(1)) / 50, -6 * (wires[0] - wires[1]));
        if (word[0] == '0' || word[0] == '1')
            wires.at(static_cast<std::size_t>(word[1] - 'a')) = word[0] == '1' ? 1 : 0;
    }
    write("scope", {reinterpret_cast<const char*>(volts.data()), volts.size() * sizeof(float)});
    must("sox -t f32 -r 20000000 -c 1 scope -b 16 -D scope.wav");
    for (const std::string name : {"scope", "scope.wav"}) {
        EXPECT_THAT(must("rebus inspect " + name), HasSubstr("encoding = \"wire\""));
        EXPECT_THAT(compare("bus.vcd " + name), ElementsAre(0, 0, 0, 0)) << text;
        EXPECT_EQ(text.find("does not state its sample rate") != std::string::npos, name == "scope");
    }
    // Its traffic is neither in the first milliseconds nor in the middle.
    must("sox -D scope.wav late.wav pad 0.005 0.04");
    for (const std::string command : {"rebus decode late.wav", "cat late.wav | rebus decode -"})
        EXPECT_THAT(must(command + " --report - -o null:"), HasSubstr("\"crosstalk_words\"")) << command;
    EXPECT_THAT(run("rebus decode scope.wav --set bus.encoding=wire --set tape.sample_rate=2e6").err,
                HasSubstr("needs 8,000,000"));
    EXPECT_THAT(run("rebus decode flight.bin --set bus.encoding=wire").err, HasSubstr("bus.encoding is wire"));
}

TEST_F(Lab, InjectedFaultsAreNotBlamedOnTheProfile) {
    for (const std::string action : {"late", "extra-word"}) {
        const Result result = run("rebus replay flight.bin -o null: --inject '" + action + " if rt < 31'");
        EXPECT_EQ(result.status, 0) << result.err;
        EXPECT_THAT(result.err, Not(HasSubstr("[labels]")));
    }
}

TEST_F(Lab, AnEditedLineIsHeldToItsWords) {
    write("in.jsonl", R"({"time":"001:00:00:01.000","words":["2C21"]}
{"time":"001:00:00:01.001","words":["2C21"],"errors":[]}
{"time":"001:00:00:01.002","words":["2C21","2800","0001"],"errors":["sync"]}
{"time":"001:00:00:01.003","words":["2C21","2800","0001"],"errors":["word-count"]}
)");
    const Result result = run("rebus decode in.jsonl --format csv | cut -d, -f14");
    EXPECT_EQ(result.out, "errors\nno-response\n\nsync\nword-count\n");
    EXPECT_THAT(result.err, HasSubstr("on 2 lines (line 2, line 4)"));
    EXPECT_THAT(run("rebus replay flight.bin --mute-rt 9 --format jsonl | rebus decode - -o null:").err,
                Not(HasSubstr("contradict")));
}

}  // namespace
}  // namespace rebus::test::lab_test
