#include "station/report/stats_html.h"

#include "bus/events/detector.h"
#include "station/report/html.h"
#include "station/report/stats_json.h"
#include "station/report/stats_text.h"
#include "support/support.h"

namespace rebus::test::stats_html_test {
namespace {

using testing::AllOf;
using testing::Not;
namespace error = mil1553::error;

class StatsPage : public testing::Test {
protected:
    void add(mil1553::Message one, std::uint32_t segment = 0) {
        one.segment = segment;
        collector_.add(mil1553::MessageView(one), &history_);
        detector_.push({&one, 1});
        events_.follow({&one, 1});
    }
    void add_gap(Ticks start, Ticks end) {
        const mil1553::Gap gap{.start = {0, start}, .end = end};
        collector_.add_gap(gap, &history_);
        result_.counts.delivery.traffic.gaps.add(gap);
        detector_.push_gap(gap);
    }
    std::string page() {
        detector_.finish();
        events_.finish();
        return report::stats_html({result_, settings_, {}, collector_.statistics(), history_, events_});
    }

    analysis::StatisticsCollector collector_;
    analysis::History history_;
    report::EventDigest events_;
    events::Detector detector_{events_};
    report::RunResult result_;
    std::vector<profile::Value> settings_;
};

TEST(Html, AnyBytesBecomeText) { EXPECT_EQ(report::escaped("<a b='c'>\"&\n"), "&lt;a b=&#39;c&#39;&gt;&quot;&amp;?"); }

TEST_F(StatsPage, NamesStayText) {
    result_.counts.input_name = "</title><u>in";
    result_.counts.bus_names[1] = "</svg><u>bus";
    result_.diagnostics.push_back(Diagnostic::warning("any", "<u>warning"));
    settings_.emplace_back("<u>place", "<u>key", "<u>value");
    add(message("C2C02 S2800/60", 0s));
    add(message("C2C02 S2800/60", 1s));
    const std::string html = page();
    EXPECT_THAT(html, Not(HasSubstr("<u>")));
    for (const std::string name : {"in", "bus", "warning", "place", "key", "value"})
        EXPECT_THAT(html, HasSubstr("&lt;u&gt;" + name));
}

TEST_F(StatsPage, OneMessageGivesNoLoadAndNoRate) {
    add(message("C2C02 S2800/60", 5s));
    EXPECT_THAT(page(), AllOf(HasSubstr("No load is given"), Not(HasSubstr("100.0%")), Not(HasSubstr("nan")),
                              HasSubstr("2C02"), HasSubstr("There were no events")));
    EXPECT_THAT(report::stats_json(collector_.statistics(), history_, result_.counts), HasSubstr(R"("rate_hz": 0.0)"));
}

TEST_F(StatsPage, EachFormatNamesTheGapsAndTheTimeLost) {
    add(message("C2C02 S2800/60", 0s));
    add_gap(1s, 2500ms);
    add(message("C2C02 S2800/60", 3s));
    EXPECT_THAT(page(), AllOf(HasSubstr("1 gap (1.500 s lost)"), HasSubstr("data lost for 1.500 s")));
    EXPECT_THAT(report::stats_text(collector_.statistics(), result_.counts), HasSubstr("1 gap (1.500 s lost)"));
    EXPECT_THAT(report::stats_json(collector_.statistics(), history_, result_.counts),
                AllOf(HasSubstr(R"("time_lost_s": 1.5)"), HasSubstr(R"("end": "001:00:00:02.5000000")")));
}

TEST_F(StatsPage, AnEventAfterAStepOfTheClockIsPlacedInElapsedTime) {
    add(message("C2C02 S2800/60", 100s));
    add(message("C2C02 S2800/60", 102s));
    add(message("C2C02 S2800/60", 7s), 1);
    add(message("C2C02", 8s, 1, error::no_response), 1);
    add(message("C2C02", 9s, 1, error::no_response), 1);
    EXPECT_THAT(page(),
                AllOf(HasSubstr("Clock steps"), HasSubstr("Bus 1 RT 5: silent"), Not(HasSubstr("Time of day"))));
    const auto listed = events_.listed();
    ASSERT_EQ(listed.size(), 2);
    EXPECT_EQ(listed[1].elapsed, 3s + 44us);
}

TEST_F(StatsPage, AVeryBadFlightOfManyBusesGivesASmallPageThatSaysWhatItLeftOut) {
    constexpr unsigned buses = 100;
    std::mt19937 random(1553);  // NOLINT(cert-msc51-cpp): the flight must be the same each time.
    for (unsigned n = 0; n < 20'000; ++n) {
        const Ticks time = n * 1s;
        const auto command = static_cast<unsigned>(random() % 0xF800);
        add(message(fmt::format("C{:04X}", command), time, static_cast<mil1553::BusNumber>(n % buses),
                    error::word_count));
        add_gap(time + 1ms, time + 2ms + n * 1us);
    }
    const std::string html = page();
    EXPECT_LT(html.size(), 1'000'000);
    EXPECT_THAT(html, AllOf(HasSubstr("Left out: 36 buses"), HasSubstr("commands of 84 buses"),
                            HasSubstr("Others: error"), HasSubstr("gap 20,000"), HasSubstr("data lost for 21.0 ms")));
    EXPECT_EQ(
        std::ranges::count(events_.listed(), events::EventKind::Error, [](const auto& one) { return one.event.kind; }),
        report::EventDigest::most_listed / 2);
}

TEST(StatsCommand, APageNamesItsSelectionAndInventsNoSilenceFromIt) {
    // Every other command is answered, so the terminal is never silent twice in a row.
    const Scratch scratch;
    std::string lines;
    for (int n = 0; n < 20; ++n)
        lines +=
            fmt::format(R"({{"time":"{}",{}}})"
                        "\n",
                        format_time(n * 20ms),
                        n % 2 == 0 ? R"("words":["2C02","2800"])" : R"("words":["2C02"],"errors":["no-response"])");
    scratch.write("in.jsonl", lines);
    EXPECT_THAT(scratch.must("rebus stats in.jsonl --errors-only --set names.1=Nav --format html"),
                AllOf(HasSubstr("only a selection: messages with an error"), HasSubstr("There were no events"),
                      HasSubstr("10 no-response"), HasSubstr("Bus 1: Nav"), HasSubstr("names.1")));
}

}  // namespace
}  // namespace rebus::test::stats_html_test
