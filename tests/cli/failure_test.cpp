#include <nlohmann/json.hpp>

#include "station/input/resolved_profile.h"
#include "station/output/output_spec.h"
#include "station/report/diagnose.h"
#include "station/report/run_counts.h"
#include "station/report/summary.h"
#include "station/runtime/explain.h"
#include "support/support.h"

namespace rebus::test::failure_test {
namespace {

class Failures : public testing::Test, protected Scratch {
protected:
    void SetUp() override {
        must(
            "rebus encode --duration 0.5 --set pcm.bit_rate=1e6 -o in.bin -o sent.jsonl && "
            "rebus encode --pattern pn15 --duration 0.01 -o pattern.bin");
        write("gauges.toml", R"(measurement = [{name = "a", command = "0C38", data_word = 1}])");
    }
};

TEST_F(Failures, AFullDiskIsStatusOneForEveryCommand) {
    for (const std::string command :
         {"inspect in.bin", "stats in.bin", "profiles", "profiles chapter8", "bert pattern.bin",
          "bert pattern.bin --report -", "decode in.bin", "encode --pattern pn11 --duration 0.01", "selftest",
          "--version", "decode --help"}) {
        const Result result = run("rebus " + command + " >/dev/full");
        EXPECT_EQ(result.status, 1) << command;
        EXPECT_THAT(result.err, HasSubstr("standard output: cannot write it: No space left")) << command;
    }
}

TEST_F(Failures, AFileThatFailsCostsTheOthersNothing) {
    must("rebus decode in.bin -p gauges.toml -o null: --measurements whole.csv; ln -s /dev/full full.txt");
    EXPECT_EQ(run("rebus decode in.bin -p gauges.toml -o out.jsonl --record /dev/full --measurements out.csv").status,
              1);
    EXPECT_EQ(read("out.csv"), read("whole.csv"));
    EXPECT_EQ(read("out.jsonl"), read("sent.jsonl"));
    EXPECT_EQ(run("rebus stats in.bin -o full.txt -o out.txt").status, 1);
    EXPECT_EQ(read("out.txt"), must("rebus stats in.bin"));
    EXPECT_THAT(run("rebus bert pattern.bin --report /dev/full").out, HasSubstr("PN15: 0 errors"));
}

TEST_F(Failures, ARecordThatFailsInMidRunLeavesTheMeasurementsSoFar) {
    must(
        "rebus encode --duration 1 -o long.bin && rebus decode long.bin -p gauges.toml -o null: --measurements "
        "whole.csv");
    EXPECT_EQ(run("rebus decode long.bin -p gauges.toml -o null: --record /dev/full --measurements out.csv").status, 1);
    EXPECT_GT(std::ranges::count(read("out.csv"), '\n'), 10);
    EXPECT_THAT(read("whole.csv"), testing::StartsWith(read("out.csv")));
}

TEST_F(Failures, NullWritesNothingWhereverItIsNamed) {
    const std::string before = must("ls");
    for (const std::string command :
         {"stats in.bin -o null:", "stats in.bin -o null: --format json",
          "encode --pattern pn15 --duration 0.01 -o null:",
          "encode --pattern pn15 --duration 0.01 -o null: --format wav", "bert pattern.bin --report null: >/dev/null",
          "decode in.bin -p gauges.toml -o null: --report null: --record null: --measurements null:"}) {
        EXPECT_EQ(must("rebus " + command), "") << command;
        EXPECT_EQ(must("ls"), before) << command;
    }
}

TEST_F(Failures, AFilesEndingGoesBeforeTheFormatOptionForAPatternToo) {
    for (const std::string options : {"--duration 0.01", "--duration 0.01 --pattern pn15"}) {
        must("rebus encode " + options + " --format bin -o out.wav && rebus encode " + options +
             " --format wav -o out.x");
        EXPECT_THAT(read("out.wav"), testing::StartsWith("RIFF")) << options;
        EXPECT_EQ(read("out.x"), read("out.wav")) << options;
    }
}

TEST_F(Failures, APatternsReportMayTakeStandardOutput) {
    EXPECT_EQ(nlohmann::json::parse(must("rebus encode --pattern pn15 --duration 0.01 --report -"))["input"],
              "PN15, 80,000 bits");
}

TEST_F(Failures, AnInputThatEndsInMidFrameSaysSo) {
    const Result cut = run("head -c $((50 * 768 + 100)) in.bin | rebus decode - -o null: --report -");
    EXPECT_EQ(cut.status, 0);
    EXPECT_THAT(cut.err, HasSubstr("the input ends in mid-frame, after 800 of that frame's 6,144 bits"));
    EXPECT_EQ(nlohmann::json::parse(cut.out)["pcm"]["unfinished_frame_bits"], 800);
    must("rebus encode --duration 0.05 -o whole.wav -o whole.c10");
    for (const std::string whole : {"in.bin", "whole.wav", "whole.c10"})
        EXPECT_THAT(run("rebus decode -o null: " + whole).err, AllOf(HasSubstr("lock"), Not(HasSubstr("mid-frame"))));
}

TEST(Explain, AMachineThatHasRunShortIsToldInWords) {
    EXPECT_THAT(runtime::explain(std::bad_alloc()), AllOf(HasSubstr("out of memory"), HasSubstr("ulimit -v")));
    EXPECT_THAT(runtime::explain(std::system_error(EAGAIN, std::generic_category())), HasSubstr("or threads"));
    EXPECT_EQ(runtime::explain(std::runtime_error("its own words")), "its own words");
}

TEST(LinkQuality, IsShownWhereThereWereWrongBits) {
    report::RunResult result;
    result.counts.link.decoder.chapter8.emplace().link = {.known_bits = 100'000};
    EXPECT_THAT(report::summary(result), Not(HasSubstr("bit error rate")));
    result.counts.link.decoder.chapter8->link.wrong_bits = 12;
    EXPECT_THAT(report::summary(result), HasSubstr("bit error rate 1.2e-04, 12 wrong of 100,000 known bits"));
}

TEST(LinkQuality, WarnsFromHalfAWrongMessageAndOfCodesThatErrInPairs) {
    const auto warnings = [](double expected, signal::LineCode code) {
        input::ResolvedProfile profile;
        profile.code = code;
        report::RunCounts counts;
        counts.link.decoder.chapter8.emplace().link.expected_wrong_messages = expected;
        return texts_of(report::warnings_for(profile, counts), Severity::Warning);
    };
    EXPECT_THAT(warnings(0.49, signal::LineCode::NrzM), IsEmpty());
    EXPECT_THAT(warnings(0.5, signal::LineCode::NrzL),
                ElementsAre("about 1 message without link is likely to hold damage that no check could see"));
    EXPECT_THAT(warnings(7.2, signal::LineCode::NrzS),
                ElementsAre(AllOf(HasSubstr("about 7 messages"), HasSubstr("nrz-s makes its errors in pairs"))));
}

}  // namespace
}  // namespace rebus::test::failure_test
