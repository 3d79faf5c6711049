#include <nlohmann/json.hpp>

#include "bus/mil1553/silent_terminal.h"
#include "support/support.h"

namespace rebus::test::silent_terminal_test {
namespace {

// RT 6 is to send two words to RT 2.
constexpr std::string_view time_outs =
    R"({"time":"001:00:00:01","words":["1022","3422"],"type":"rt-rt","errors":["no-response"]}
{"time":"001:00:00:02","words":["1022","3422"],"type":"rt-rt","errors":["no-response"]}
{"time":"001:00:00:03","words":["1022","3422","3000","0001","0002"],"type":"rt-rt","errors":["no-response"]}
{"time":"001:00:00:04","words":["2822","0001"],"errors":["word-count"]}
{"time":"001:00:00:05","words":["0821","0001","0800"]}
)";

TEST(SilentRt, IsTheTerminalWhoseStatusIsMissing) {
    const auto silent = [](std::string_view words) {
        return mil1553::silent_rt(message(words, {}, 1, mil1553::error::no_response));
    };
    EXPECT_EQ(silent("C2821 D0001"), 5U);
    EXPECT_EQ(silent("C2C21"), 5U);
    EXPECT_EQ(silent("C1022 C3422"), 6U);
    EXPECT_EQ(silent("C1022 C3422 S3000 D0001 D0002"), 2U);
    EXPECT_EQ(silent("CF822 C3422"), 6U);
    EXPECT_EQ(silent("CF822 C3422 S3000 D0001 D0002"), std::nullopt);
    EXPECT_EQ(silent("D0001"), std::nullopt);
    EXPECT_EQ(mil1553::silent_rt(message("C2821 D0001 S2800")), std::nullopt);
}

TEST(SilentRt, IsListedFromEveryKindOfInputAndReadsBack) {
    const Scratch scratch;
    scratch.write("in.jsonl", time_outs);
    scratch.must(
        "rebus decode in.jsonl -o out.jsonl -o out.c10 && rebus encode in.jsonl --set pcm.bit_rate=1e5 -o out.bin");
    EXPECT_THAT(scratch.read("out.jsonl"), HasSubstr(R"("errors":["no-response"],"segment":1,"silent_rt":2})"));
    for (const std::string input : {"out.jsonl", "out.c10", "out.bin -p chapter8"})
        EXPECT_EQ(scratch.must("rebus decode --format csv " + input + " | cut -d, -f17"), "silent_rt\n6\n6\n2\n\n\n")
            << input;
    const Result again = scratch.run("rebus decode out.jsonl --format jsonl");
    EXPECT_EQ(again.out, scratch.read("out.jsonl"));
    EXPECT_THAT(again.err, Not(HasSubstr("warning")));
    EXPECT_THAT(scratch.run(R"(sed 's/"silent_rt":2/"silent_rt":6/' out.jsonl | rebus decode -)").err,
                HasSubstr("first line 3"));
}

TEST(SilentRt, AloneGetsTheTimeOutInStats) {
    const Scratch scratch;
    scratch.write("in.jsonl", std::string(time_outs) +
                                  R"({"time":"001:00:00:06","words":["0C21"],"errors":["no-response","link"]})");
    const auto figures = nlohmann::json::parse(scratch.must("rebus stats in.jsonl --format json"));
    Strings errors;
    for (const auto& terminal : figures["buses"][0]["terminals"])
        errors.push_back(terminal["rt"].dump() + " " + terminal["with_errors"].dump() + " " +
                         terminal["errors"].dump());
    EXPECT_THAT(errors, ElementsAre("1 0 {}", R"(2 1 {"no-response":1})", R"(5 1 {"word-count":1})",
                                    R"(6 2 {"no-response":2})"));
    EXPECT_THAT(scratch.must("rebus stats in.jsonl"), testing::ContainsRegex("RT 6 +2  2 no-response\n"));
}

}  // namespace
}  // namespace rebus::test::silent_terminal_test
