#include <nlohmann/json.hpp>

#include "bus/analysis/reference.h"
#include "bus/analysis/statistics.h"
#include "station/encode/encoder_chain.h"
#include "station/report/run_counts.h"
#include "support/stream_rig.h"

namespace rebus::test::statistics_test {
namespace {

namespace error = mil1553::error;

analysis::BusStatistics figures_of(const Messages& messages, const analysis::StatisticsSettings& settings = {}) {
    analysis::StatisticsCollector statistics(settings);
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& whole) { statistics.add(whole); });
    return statistics.statistics();
}

TEST(Loading, TheFormulaGivesTheDesignersFigures) {
    const auto time = [](std::uint16_t first, std::optional<mil1553::Command> second = {}) {
        return analysis::formula_time({first}, second);
    };
    EXPECT_EQ(time(0x2823), 128us);
    EXPECT_EQ(time(0x2C20), 708us);
    EXPECT_EQ(time(0x2823, {{0x3423}}), 176us);
    EXPECT_EQ(time(0xF823), 100us);
    EXPECT_EQ(time(0xF823, {{0x3423}}), 148us);
    EXPECT_THAT((std::array{time(0x2C02), time(0x2C10), time(0xFC01), time(0xF811)}),
                ElementsAre(68us, 88us, 40us, 60us));
}

TEST(Stats, GivesTheLoadsThatTheFormulaDoesAndFlagsThem) {
    // Each 125 us for 100 ms, and then each 1000 us up to a second: 88 us by the formula, 64 us on the wire.
    const Scratch scratch;
    std::string lines;
    for (Ticks time{}; time <= 1s; time += time < 100ms ? 125us : 1000us)
        lines += fmt::format(R"({{"time":"{}","words":["2821","0001","2800"],"response_us":[6]}})"
                             "\n",
                             format_time(time));
    scratch.write("in.jsonl", lines);
    const auto bus = nlohmann::json::parse(scratch.must("rebus stats in.jsonl --format json"))["buses"][0];
    EXPECT_EQ(bus["messages"], 1701);
    EXPECT_NEAR(bus["load"]["mean"]["formula"], 1701 * 88e-6 / 1.000064, 1e-9);
    EXPECT_NEAR(bus["load"]["mean"]["wire"], 1701 * 64e-6 / 1.000064, 1e-9);
    EXPECT_NEAR(bus["load"]["peak"]["formula"], 0.704, 1e-9);
    EXPECT_NEAR(bus["terminals"][0]["load"]["peak"]["wire"], 0.512, 1e-9);
    EXPECT_NEAR(bus["load_over_time"]["formula"][5], 0.088, 1e-9);
    EXPECT_EQ(std::pair(bus["load"]["peak"]["flag"], bus["load"]["mean"]["flag"]),
              std::pair(nlohmann::json("over 60%"), nlohmann::json()));
    EXPECT_THAT(scratch.must("rebus stats in.jsonl --window 200"),
                testing::ContainsRegex("whole bus +1,701 +10.9% +28.8% +15.0% +39.6%\n"));
    EXPECT_THAT(scratch.must("rebus stats in.jsonl --window 150"), HasSubstr("49.9%  ! peak over 40%"));
}

TEST(StatisticsCollector, RetriesJitterResponsesAndStatusBitsAreKeptForEachCommand) {
    Messages messages{message("C2C02 S2800/50", 0ms),     message("C2C02", 20ms, 1, error::no_response),
                      message("C2C02 S2808/90", 20100us), message("C2C02 S2800/70", 20200us),
                      message("C2C02 S2801/70", 41ms),    message("C2C02 S2800/70", 60ms)};
    messages[2].side = messages[3].side = mil1553::Side::B;
    const analysis::CommandStatistics got = figures_of(messages).commands.at(0);
    EXPECT_EQ(
        std::tuple(got.count, got.with_errors, got.retries_on_other_side, got.retries_on_same_side, got.status_bits),
        std::tuple(6, 1, 1, 1, 9));
    EXPECT_EQ(std::pair(got.responses.least(), got.responses.most()), std::pair(Ticks(5us), Ticks(9us)));
    EXPECT_NEAR(got.responses.mean(), 7e-6, 1e-12);
    EXPECT_NEAR(got.intervals.deviation(), std::sqrt(2.0 / 3) * 1e-3, 1e-9);
}

TEST(StatisticsCollector, LinkDamageIsNoBusFaultAndNoJitter) {
    const analysis::BusStatistics got =
        figures_of({message("CFC01", 0ms), message("CFC01", 10ms), message("C7777", 15ms, 1, error::link),
                    message("CFC01", 90ms), message("CFC01", 100ms)});
    ASSERT_EQ(got.commands.size(), 1);
    EXPECT_EQ(std::tuple(got.damaged, got.with_bus_errors, got.commands[0].intervals.most()), std::tuple(1, 0, 10ms));
}

// The most that any command word has.
double jitter_of(const nlohmann::json& figures) {
    double most = 0;
    for (const auto& bus : figures["buses"]) {
        for (const auto& command : bus["commands"])
            most = std::max(most, command["jitter_us"].is_null() ? 0 : command["jitter_us"].get<double>());
    }
    return most;
}

TEST(Stats, LossesThatLeaveNoMarkedMessageAreNoJitter) {
    const Scratch scratch;
    const auto stats = [&](const std::string& arguments) {
        return nlohmann::json::parse(scratch.must("rebus stats --rt 2 --format json " + arguments));
    };
    for (const std::string profile : {"-p chapter8 --set pcm.bit_rate=1e6", "-p aerospatiale"}) {
        scratch.must("rebus encode -o clean.bin " + profile);
        scratch.must("rebus encode --fades 1 --fade-ms 300 -o faded.bin " + profile);
        EXPECT_LT(jitter_of(stats("faded.bin " + profile)), 2 * jitter_of(stats("clean.bin " + profile))) << profile;
    }
    scratch.must(
        "rebus encode -o in.bin; rebus decode in.bin -o in.c10; (head -c 90000 in.c10; tail -c +130000 in.c10) > "
        "cut.c10");
    EXPECT_LT(jitter_of(stats("cut.c10")), 2 * jitter_of(stats("in.c10")));
    EXPECT_EQ(stats("cut.c10")["link"]["recording_gaps"], 2);
}

TEST(StatisticsCollector, DamageMakesNeitherABusNorABusError) {
    const analysis::BusStatistics got =
        figures_of({message("CFC01", 0ms), message("E7777", 1ms, 1, error::link | error::invalid_word),
                    message("C7777", 2ms, 6, error::link)});
    EXPECT_EQ(std::tuple(got.buses.size(), got.damaged, got.with_bus_errors), std::tuple(1, 2, 0));
}

TEST(StatisticsCollector, ABusThatFallsSilentKeepsItsLoadAndThenHasNone) {
    analysis::StatisticsCollector statistics;
    analysis::History history;
    for (const auto& one : {message("CFC01", 0ms, 2), message("CFC01", 9ms, 2), message("CFC01", 350ms)})
        statistics.add(mil1553::MessageView(one), &history);
    const auto series = history.load_series(2, statistics.span(), 100ms);
    ASSERT_EQ(series.bins().size(), 3);
    EXPECT_EQ(std::pair(series.bins()[0].peak.wire, series.bins()[2].peak.wire), std::pair(Ticks(40us), Ticks{}));
}

TEST(StatisticsCollector, ACommandThatHasOnlyFailedHasNoData) {
    EXPECT_THAT(figures_of({message("C2821 D0001", 0ms, 1, error::no_response)}).commands.at(0).latest_data(),
                IsEmpty());
}

TEST(StatisticsCollector, FindsTheMinorFrameAndTheLongestBurst) {
    const auto bus = figures_of(flight(3s)).buses.at(1);
    EXPECT_NEAR(in_seconds(bus.minor_frame.value()), 0.02, 2e-5);
    const auto burst = figures_of({message("CFC01", 0us), message("CFC01", 1000us), message("CFC01", 1030us),
                                   message("CFC01", 1099us), message("CFC01", 1170us)})
                           .buses.at(1);
    EXPECT_EQ(std::tuple(burst.longest_burst.start, burst.longest_burst.length, burst.longest_burst.messages),
              std::tuple(1ms, 119us, 3));
    EXPECT_EQ(burst.minor_frame, std::nullopt);
}

TEST(StatisticsCollector, AClockStepOfYearsAddsNoTime) {
    Messages messages{message("CFC01", 0s), message("CFC01", 1s), message("CFC01", 900 * day),
                      message("CFC01", 900 * day + 1s)};
    messages[2].segment = messages[3].segment = 1;
    EXPECT_EQ(figures_of(messages).span, 2s + 40us);
    EXPECT_EQ(figures_of(messages).buses.at(1).longest_burst.messages, 1);
}

TEST(StatisticsCollector, TheLeastBitRateIsJustEnoughForTheEncoder) {
    Messages messages = flight(1s, 8);
    messages.push_back(message("CFC01", messages.back().time + 5s));
    const double rate = figures_of(messages).min_bit_rate;
    for (const double share : {1.01, 0.97}) {
        encode::EncoderChainCounts counts;
        StreamRig(fmt::format("pcm.bit_rate = {:.0f}", rate * share)).encode(messages, &counts);
        EXPECT_EQ(counts.stream.lost_words > 0, share < 1) << rate;
    }
}

TEST(Series, JoinsItsBinsAndLosesNothing) {
    analysis::Series<int> series(1ms);
    for (int n = 0; n < 5000; ++n) series.at(n * 1ms) += 1;
    EXPECT_EQ(std::tuple(series.step(), series.bins().size()), std::tuple(8ms, 625));
    EXPECT_THAT(series.bins(), Each(8));
}

TEST(Reference, TellsWhichWordsDifferAfterBeingSavedAndLoaded) {
    const std::string json = analysis::Reference(figures_of({message("C2823 D0001 D0002 D0003 S2800"),
                                                             message("C2821 C3421 S3000 DABCD S2800", 1ms)})
                                                     .commands)
                                 .json();
    EXPECT_EQ(json,
              "{\"format\": \"rebus-reference\", \"version\": 1, \"messages\": [\n{\"bus\": 1, \"command\": \"2821 "
              "3421\", \"data\": \"ABCD\"},\n"
              "{\"bus\": 1, \"command\": \"2823\", \"data\": \"0001 0002 0003\"}\n]}\n");
    const analysis::Reference reference("\xEF\xBB\xBF" + json, "saved");
    EXPECT_EQ(reference.changes_in(message("C2823 D0001 D0009 D0003 S2800")), 0b010);
    EXPECT_EQ(reference.changes_in(message("C2823 D0001 D0002 D0003 S2800", {}, 2)), 0b111);
    for (const std::string& bad :
         {json.substr(0, 70), std::string(100'000, '['), std::string(R"({"format": "rebus-reference", "version": 2})")})
        EXPECT_THAT(failure_of([&] { analysis::Reference(bad, "saved"); }),
                    testing::StartsWith("saved: not a reference"));
    EXPECT_THAT(failure_of([] { analysis::Reference(std::string(500'001, '['), "saved"); }),
                HasSubstr("too many messages or lists"));
}

}  // namespace
}  // namespace rebus::test::statistics_test
