#include "bus/parameters/evaluator.h"

#include "bus/events/limit_watch.h"
#include "bus/listing/sample_csv.h"
#include "bus/listing/wide_csv.h"
#include "support/dictionary_rig.h"

namespace rebus::test::evaluator_test {
namespace {

using namespace parameters;
namespace error = mil1553::error;

const std::string frames = "pcm = {word_bits = 16, words = 8}\nbus.encoding = 'none'\n";

mil1553::Gap gap(Ticks start, Ticks end, std::optional<std::uint16_t> bus = {}) {
    return {.start = {0, start}, .end = end, .bus = bus};
}

TEST(Evaluator, BusValuesComeOnlyFromSoundMessagesAndInOrderWithTheFrames) {
    DictionaryRig rig(frames + R"(measurement = [{name = "pitch", command = "2822", data_word = 2, signed = true},
        {name = "range", command = "1582", bus = 1, low_word = 2}, {name = "volts", word = 1}])");
    rig.evaluator.take(std::vector<Sample>{{.timestamp = {0, 1500ms}, .raw = 5, .measurement = 2, .frame = 1},
                                           {.timestamp = {0, 9s}, .raw = 6, .measurement = 2, .frame = 2}});
    EXPECT_THAT(
        rig.values({message("C2822 D1234 DFFFE S2800", 1s), message("C2822 D1234 D0001", 2s, 1, error::no_response),
                    message("C3182 C1582 S1000 D0001 D0002 S3000", 3s), message("C1582 S1000 D0001 D0002", 4s, 2),
                    message("C1582 S1008", 5s)}),
        ElementsAre("pitch=-2", "volts=5", "range=65538", "volts=6"));
    EXPECT_EQ(rig.evaluator.counts()[0], (SampleCounts{.samples = 1, .left_out = 1, .buses = {1}}));
}

TEST(Evaluator, EveryNumberTypeGivesItsValue) {
    const std::vector<std::array<std::string, 3>> vectors{
        {"type = 'signed'", "DFF85", "-123"},
        {"type = 'ones'", "DFF84", "-123"},
        {"type = 'ones'", "DFFFF", "0"},
        {"type = 'sign-magnitude'", "D807B", "-123"},
        {"type = 'offset'", "D7F85", "-123"},
        {"type = 'bcd'", "D1234", "1234"},
        {"type = 'bcd'", "D12A4", ""},
        {"type = 'float32'", "DC2ED D4000", "-118.625"},
        {"type = 'float32'", "D7FC0 D0000", ""},
        {"type = 'float32', word_order = 'low'", "D4000 DC2ED", "-118.625"},
        {"type = 'float64'", "DC05D DA800 D0000 D0000", "-118.625"},
        {"type = '1750a'", "D5000 D0004", "10"},
        {"type = '1750a-48'", "DA000 D00FF D0000", "-0.375"},
        {"type = '1750a-48'", "D4000 D0000 D0001", "0.500000000001819"},
        {"type = 'dec'", "DC160 D0000", "-3.5"},
        {"type = 'dec'", "D0040 D0000", "0"},
        {"type = 'dec'", "D8000 D0000", ""},
        {"type = 'gps'", "D0040 D0000", "0.25"},
        {"type = 'gps', words = 4", "DC160 D0000 D0000 D0000", "-3.5"},
        {"type = 'caps'", "D0082 D0000 DE000", "-3.5"},
        {"type = 'ibm'", "DC276 DA000", "-118.625"},
        {"type = 'dts16'", "D8031", "-48"},
        {"words = 4", "DFFFF DFFFF DFFFF DFFFF", "18446744073709551615"},
        {"type = 'signed', words = 4", "D8000 D0000 D0000 D0001", "-9223372036854775807"},
        {"type = 'signed', msb = 90", "DC000", "-90"},
        {"msb = 180", "DC000", "270"},
        {"type = 'signed', first_bit = 5, last_bit = 8, msb = 4", "D0800", "-8"},
        {"first_bit = 11, last_bit = 8, bit_numbering = '15-0'", "D0A00", "10"},
        {"first_bit = 4, bits = 4, bit_numbering = '0-15'", "D0A00", "10"},
        {"first_bit = 8, bits = 4, bit_numbering = '4-19'", "D0A00", "10"},
        {"data_word = [2, 1], mask = '000F F00F'", "D1234 D5678", "2068"},
        {"first_bit = 13, bit_order = 'lsb'", "D0001", "8"},
        {"bits = 3, weights = [-8, 4, 0.5]", "DA000", "-7.5"},
        {"polynomial = [1, 2, 3]", "D0003", "34"},
        {"inverse_polynomial = [1, 8]", "D0004", "3"},
        {"inverse_polynomial = [1, 8]", "D0000", ""},
        {"table = [[20, 300], [0, 0], [10, 100]]", "D000F", "200"},
        {"table = [[0, 0], [10, 100]]", "D000B", ""}};
    for (const auto& [keys, data, value] : vectors) {
        DictionaryRig rig("measurement = [{name = 'x', rt = 5, subaddress = 1, direction = 'R', " + keys + "}]");
        EXPECT_EQ(rig.values({message("C2824 " + data)}), value.empty() ? Strings{} : Strings{"x=" + value}) << keys;
        EXPECT_EQ(rig.evaluator.counts()[0].without_value, value.empty() ? 1U : 0U) << keys;
    }
}

TEST(Evaluator, AFormulaWaitsForAllItsValuesAndAConditionSeesItsOwnMessage) {
    DictionaryRig rig(R"(measurement = [{name = "twice", formula = "2 * sum"}, {name = "sum", formula = "a + b"},
        {name = "a", command = "2822", data_word = 2, when = "page == 1"}, {name = "page", command = "2822"},
        {name = "b", command = "3021", when = "b < 100"}])");
    EXPECT_THAT(
        rig.values({message("C2822 D0001 D0005"), message("C3021 D0064"), message("C3021 D0002"),
                    message("C2822 D0002 D0009"), message("C2822 D0001 D0006")}),
        ElementsAre("page=1", "a=5", "b=2", "sum=7", "twice=14", "page=2", "page=1", "a=6", "sum=8", "twice=16"));
}

TEST(Evaluator, AConditionNeverGoesByAValueThatTheLinkMayHaveChanged) {
    DictionaryRig rig(
        R"(measurement = [{name = "page", command = "2821"}, {name = "x", command = "3021", when = "page == 1"}])");
    const auto page = message("C2821 D0001");
    rig.note({page, message("C3021 D0001"), message("C2821 D0001", {}, 1, error::link), message("C3021 D0002"), page});
    rig.evaluator.note_gap(gap({}, {}, 2));
    rig.note({message("C3021 D0003")});
    rig.evaluator.note_gap(gap({}, {}));
    EXPECT_THAT(rig.values({message("C3021 D0004")}), ElementsAre("page=1", "x=1", "page=1", "x=3"));
    EXPECT_EQ(rig.evaluator.counts()[1].left_out, 2U);
}

TEST(Evaluator, AFormulaNeverJoinsValuesFromTheTwoSidesOfAGapOrAStepOfTheClock) {
    DictionaryRig rig(R"(measurement = [{name = "a", command = "2821"}, {name = "b", command = "3021"},
        {name = "sum", formula = "a + b"}])");
    rig.note({message("C2821 D0001"), message("C3021 D0002")});
    rig.evaluator.note_gap(gap({}, {}));
    auto later = message("C2821 D0005");
    later.segment = 1;
    EXPECT_THAT(rig.values({message("C2821 D0003"), message("C3021 D0004"), later}),
                ElementsAre("a=1", "b=2", "sum=3", "a=3", "b=4", "sum=7", "a=5"));
    EXPECT_EQ(rig.evaluator.counts()[2].left_out, 2U);
}

TEST(Evaluator, BitsThatAreNoNumberEndTheValueBeforeThem) {
    DictionaryRig rig(R"(measurement = [{name = "page", command = "2822", type = "bcd"},
        {name = "x", command = "2822", data_word = 2, when = "page == 1"}, {name = "sum", formula = "page + x"}])");
    EXPECT_THAT(rig.values({message("C2822 D0001 D0005"), message("C2822 D000A D0006")}),
                ElementsAre("page=1", "x=5", "sum=6"));
}

TEST(Evaluator, AFrameGivesOneSampleOfAFormulaAndItsConditionSeesALaterWord) {
    DictionaryRig rig(frames + R"(measurement = [{name = "a", word = 1, when = "id == 1"}, {name = "b", word = 2},
        {name = "id", word = 3}, {name = "sum", formula = "a + b"}])");
    const auto sample = [](std::uint32_t frame, std::uint32_t index, std::uint64_t raw) {
        return Sample{.timestamp = {0, frame * 1s + index * 1ms}, .raw = raw, .measurement = index, .frame = frame};
    };
    // The third frame's id failed parity.
    rig.evaluator.take(std::vector{sample(1, 0, 10), sample(1, 1, 1), sample(1, 2, 1), sample(2, 0, 20),
                                   sample(2, 1, 2), sample(2, 2, 1), sample(3, 0, 30), sample(3, 1, 3)});
    EXPECT_THAT(rig.values({}), ElementsAre("a=10", "b=1", "sum=11", "id=1", "a=20", "b=2", "sum=22", "id=1", "b=3"));
    EXPECT_EQ(rig.samples.all.at(2).timestamp.time, 1001ms);
}

TEST(Evaluator, OnlyTheReceiversSilenceIsForgiven) {
    DictionaryRig rig("measurement = [{name = 'x', rt = 5, subaddress = 1, direction = 'R'}]", "d.toml", {},
                      {.keeps_unanswered = true});
    EXPECT_THAT(rig.values({message("C2822 D0001 D0000", {}, 1, error::no_response),
                            message("C2822 D0002", {}, 1, error::no_response),
                            message("C2821 D0003", {}, 1, error::no_response | error::link),
                            message("C2821 C1421 S1000 D0004", {}, 1, error::no_response)}),
                ElementsAre("x=1", "x=4"));
}

TEST(Evaluator, NeverGivesAValueFromTheFutureWhenTooManySamplesWait) {
    DictionaryRig rig(frames + "measurement = [{name = 'volts', word = 1}]", "d.toml", {}, {.most_waiting = 1});
    rig.evaluator.take(std::vector<Sample>{{{0, 10ms}, 1}, {{0, 20ms}, 2}, {{0, 30ms}, 3}});
    rig.note({message("C0C20", 15ms)});
    EXPECT_TRUE(rig.evaluator.has_forgotten(0));
    EXPECT_TRUE(expression::is_missing(rig.evaluator.value(0)));
    rig.note({message("C0C20", 25ms)});
    EXPECT_EQ(rig.evaluator.value(0), 2);
}

TEST(Evaluator, AChainOfFormulasMayBeLongButNoLoop) {
    std::vector<Measurement> chain;
    for (int n = 0; n < 3000; ++n)
        chain.push_back({.name = fmt::format("f{}", n), .formula = {{"here", fmt::format("f{}", n + 1)}}});
    chain.push_back({.name = "f3000", .address = Address{{0x2821}}});
    EXPECT_EQ(Dictionary(chain).links().measurements.front().rank, 3000U);
    chain.back().when = {"here", "f2999 > 0"};
    EXPECT_THAT(failure_of([&] { const Dictionary looped(chain); }), HasSubstr("f3000 needs f2999 needs f3000"));
}

const std::string two_buses = R"(measurement = [{name = "=a", command = "2821", bus = 1, states = "1=on, 2=@off"},
    {name = "b", command = "2821", bus = 2, scale = 0.1, low = 0.2, high = 0.3, units = "V"}])";

Sample at(Ticks time, std::uint32_t index, std::uint64_t raw, std::uint32_t segment = 0) {
    return {
        .timestamp = {segment, time}, .raw = raw, .measurement = index, .bus = static_cast<std::uint16_t>(index + 1)};
}

TEST(WideCsv, HasARowForEachTimeAndKeepsTextAsText) {
    Memory out;
    listing::WideCsv table(DictionaryRig(two_buses).dictionary, out);
    table.take(std::vector{at(1s, 0, 1), at(1s, 1, 3), at(1s, 1, 4), at(2s, 0, 2), at(3s, 0, 7)});
    table.finish();
    EXPECT_EQ(out.text(),
              "time,'=a,b\n001:00:00:01.0000000,on,0.3\n001:00:00:01.0000000,,0.4\n001:00:00:02.0000000,'@off,\n"
              "001:00:00:03.0000000,7,\n");
}

TEST(SteadyCsv, HoldsValuesButNotOverAGapOfTheirBusOrAStepOfTheClock) {
    Memory out;
    listing::SteadyCsv table(DictionaryRig(two_buses).dictionary, 1, out);
    table.take(std::vector{at(500ms, 0, 5), at(1s, 1, 1)});
    table.take_gap(gap(1500ms, 3500ms, 2));
    table.take(std::vector{at(2200ms, 1, 9), at(4500ms, 1, 2), at(5s, 0, 6), at(60s, 1, 3, 1)});
    table.finish();
    EXPECT_EQ(out.text(),
              "time,'=a,b\n001:00:00:01.0000000,5,0.1\n001:00:00:02.0000000,5,\n001:00:00:03.0000000,5,\n"
              "001:00:00:04.0000000,5,\n001:00:00:05.0000000,6,0.2\n001:00:01:00.0000000,,0.3\n");
}

TEST(SteadyCsv, ARowInTheNewYearHasItsFirstDay) {
    Memory out;
    listing::SteadyCsv table(DictionaryRig(two_buses).dictionary, 1, out);
    Sample next_year = at(365 * day + 500ms, 1, 2);
    next_year.year_days = 365;
    table.take(std::vector{at(365 * day - 500ms, 1, 1), next_year});
    table.finish();
    EXPECT_EQ(out.text(), "time,'=a,b\n001:00:00:00.0000000,,0.1\n");
}

TEST(SteadyCsv, RowsOfAnUnevenPeriodDoNotDrift) {
    Memory out;
    listing::SteadyCsv table(DictionaryRig(two_buses).dictionary, 3, out);
    table.take(std::vector{at(300 * day + 1ms, 1, 1), at(300 * day + 1s, 1, 2)});
    table.finish();
    EXPECT_EQ(out.text(),
              "time,'=a,b\n301:00:00:00.3333333,,0.1\n301:00:00:00.6666667,,0.1\n301:00:00:01.0000000,,0.2\n");
}

TEST(LimitWatch, AValueThatTheFileShowsAsTheLimitIsWithinIt) {
    struct Log final : events::EventSink {
        void push(const events::Event& event) override { texts.push_back(event.name + ": " + event.text); }
        Strings texts;
    } log;
    events::LimitWatch watch(DictionaryRig(two_buses).dictionary, log);
    watch.take(std::vector{at(1s, 1, 3), at(2s, 1, 5), at(3s, 1, 4), at(4s, 1, 3), at(5s, 1, 1)});
    watch.take_gap(gap(5100ms, 5900ms));
    watch.take(std::vector{at(6s, 1, 0)});
    watch.finish();
    EXPECT_THAT(log.texts,
                ElementsAre("b: b was over 0.3 V, up to 0.5 V, for 2 samples",
                            "b: b was under 0.2 V, down to 0 V, for 2 samples, up to the end of the input; some "
                            "data was lost meanwhile"));
}

}  // namespace
}  // namespace rebus::test::evaluator_test
