#include "bus/replay/injector.h"

#include "support/support.h"

namespace rebus::test::injector_test {
namespace {

constexpr std::string_view to_terminal = "C2822 D0001 D0002 S2800/60";
constexpr std::string_view from_terminal = "C2C22 S2800/60 D0001 D0002";
constexpr std::string_view between_terminals = "C2821 C3421 S3000/60 D0001 S2800/70";

struct Injection {
    Injection(const Strings& texts, std::string_view words) {
        const std::vector<replay::Rule> rules(texts.begin(), texts.end());
        replay::Injector injector(rules, {}, out);
        feed(injector, {message(words)});
        counts = injector.counts();
    }

    Collector out;
    std::vector<replay::RuleCounts> counts;
};

TEST(Injector, EachActionGivesItsWordsAndErrors) {
    const std::vector<std::tuple<std::string, std::string_view, std::string>> cases{
        {"no-response", to_terminal, "C2822 D0001 D0002 no-response"},
        {"no-response", between_terminals, "C2821 C3421 no-response"},
        {"busy", from_terminal, "C2C22 S2808/60"},
        {"busy", between_terminals, "C2821 C3421 S3008/60"},
        {"Terminal-Flag IF rt = 5", to_terminal, "C2822 D0001 D0002 S2801/60"},
        {"status=status+0x800", to_terminal, "C2822 D0001 D0002 S3000/60 format"},
        {"d2 = d1 - 2", from_terminal, "C2C22 S2800/60 D0001 DFFFF"},
        {"late", from_terminal, "C2C22 S2800/200 D0001 D0002 format"},
        {"response_us=11.5", between_terminals, "C2821 C3421 S3000/115 D0001 S2800/70"},
        {"extra-word", to_terminal, "C2822 D0001 D0002 D0000 S2800/60 word-count"},
        {"extra-word", between_terminals, "C2821 C3421 S3000/60 D0001 D0000 S2800/70 word-count"},
        {"missing-word", from_terminal, "C2C22 S2800/60 D0001 word-count"},
        {"bad-parity=d2", to_terminal, "C2822 D0001 D0002 S2800/60 invalid-word"},
        {"bad-sync if(d1==1)", to_terminal, "C2822 D0001 D0002 S2800/60 sync"}};
    for (const auto& [rule, words, expected] : cases) {
        const Injection injection({rule}, words);
        EXPECT_THAT(words_of(injection.out.messages), ElementsAre(expected)) << rule;
        EXPECT_TRUE(injection.out.messages.at(0).injected) << rule;
    }
    EXPECT_EQ(Injection({"other-side"}, to_terminal).out.messages.at(0).side, mil1553::Side::B);
    EXPECT_THAT(Injection({"drop", "busy"}, to_terminal).out.messages, IsEmpty());
}

TEST(Injector, ARuleThatChangesNothingHasNoHitAndLeavesNoMark) {
    const Injection injection({"d3=1", "d1=1", "d1=d9", "drop if rt == 6"}, to_terminal);
    EXPECT_THAT(injection.out.messages, ElementsAre(message(to_terminal)));
    EXPECT_THAT(injection.counts, Each(testing::Field(&replay::RuleCounts::hits, 0)));
    EXPECT_EQ(injection.counts[0].without_effect, 1U);
    EXPECT_EQ(injection.counts[3].without_effect, 0U);
}

TEST(Injector, EveryExpressionSeesTheRecordedMessage) {
    EXPECT_THAT(words_of(Injection({"d1=d2", "d2=d1"}, to_terminal).out.messages),
                ElementsAre("C2822 D0002 D0001 S2800/60"));
}

TEST(Injector, ASpoiltWordsMarkMovesAndGoesWithIt) {
    EXPECT_EQ(Injection({"bad-parity=status", "extra-word"}, to_terminal).out.messages.at(0).bad_parity_word, 5);
    EXPECT_THAT(words_of(Injection({"bad-parity=d2", "busy"}, from_terminal).out.messages),
                ElementsAre("C2C22 S2808/60"));
}

TEST(Injector, AWrongRuleIsRefusedByTheWordAtFault) {
    const std::vector<std::pair<std::string, std::string>> cases{{"explode if rt == 5", "`explode` is no action"},
                                                                 {"if rt == 5", "no action"},
                                                                 {"d33=1", "`d33` is no action"},
                                                                 {"drop=1", "takes no value"},
                                                                 {"bad-sync=d0", "`d0` is no word"},
                                                                 {"response_us=1", "from 2 to 1000"},
                                                                 {"drop if rtt == 5", "rtt"},
                                                                 {"drop if", "--inject"},
                                                                 {"d1=", "--inject"}};
    for (const auto& [rule, expected] : cases)
        EXPECT_THAT(failure_of([rule = rule] { Injection({rule}, to_terminal); }), HasSubstr(expected)) << rule;
}

}  // namespace
}  // namespace rebus::test::injector_test
