#include "bus/traffic/merge.h"
#include "bus/traffic/segmenter.h"
#include "bus/traffic/select.h"
#include "bus/traffic/traffic_counter.h"
#include "support/support.h"

namespace rebus::test::traffic_test {
namespace {

using namespace traffic;

Strings selected(const Selection& selection, const Messages& messages) {
    Collector out;
    Select select(selection, out);
    feed(select, messages);
    return words_of(out.messages);
}

RC_GTEST_PROP(Merge, SortsByTimeThenBusThenArrivalHoweverBlocksAreCut, (const std::vector<std::uint8_t>& keys)) {
    Messages messages;
    for (const std::uint8_t key : keys) {
        messages.push_back(message(fmt::format("C{:04X}", messages.size()), Ticks(key / 4 % 16), key % 4));
        messages.back().segment = key / 128U;
        messages.back().side = key / 64 % 2 == 0 ? mil1553::Side::A : mil1553::Side::B;
    }
    Collector out;
    Merge merge(Ticks{}, out);
    feed(merge, messages, any_cuts(10));
    std::ranges::stable_sort(messages, {},
                             [](const mil1553::Message& one) { return std::pair(one.timestamp(), one.bus); });
    RC_ASSERT(out.messages == messages);
}

TEST(Merge, HoldsAMessageUntilItsWindowHasPassed) {
    Collector out;
    Merge merge(2s, out);
    merge.push(Messages{message("CFC01", 5s)});
    merge.set_watermark({0, 7s});
    EXPECT_THAT(out.messages, IsEmpty());
    merge.set_watermark({0, 8s});
    EXPECT_EQ(out.messages.size(), 1U);
    EXPECT_EQ(out.horizon, (Timestamp{0, 6s}));
}

TEST(Merge, WhenFullGivesUpOrderButNoMessage) {
    Collector out;
    Merge merge(Ticks{}, out, 2);
    feed(merge, {message("C0004", 4s), message("C0003", 3s), message("C0002", 2s), message("C0001", 1s)});
    EXPECT_THAT(words_of(out.messages), ElementsAre("C0002", "C0001", "C0003", "C0004"));
    EXPECT_EQ(merge.out_of_order(), 1U);
}

TEST(Select, EitherPartyOfAnRtToRtSelectsIt) {
    const Messages messages{message("C3184 C1564"), message("C2822"), message("D1000", {}, 2, mil1553::error::link)};
    EXPECT_THAT(selected({.terminals = {2}}, messages), ElementsAre("C3184 C1564"));
    EXPECT_THAT(selected({.terminals = {2}, .subaddresses = {12}}, messages), IsEmpty());
    EXPECT_THAT(selected({.subaddresses = {1}}, messages), ElementsAre("C2822"));
    EXPECT_THAT(selected({.errors_only = true}, messages), ElementsAre("D1000 link"));
    EXPECT_THAT(selected({.buses = {2}}, messages), ElementsAre("D1000 link"));
}

TEST(Select, TakesClockTimeTimeOfDayOrSeconds) {
    const Messages messages{message("C0001", at("097:23:59:59")), message("C0002", at("098:00:00:00")),
                            message("C0003", at("098:00:00:01"))};
    for (const auto& [from, to] : {std::pair{"098:00:00:00", "098:00:00:01"}, {"23:59:59.5", "00:00:01"}, {"1", "2"}}) {
        EXPECT_THAT(selected({.from = Bound::parse(from), .to = Bound::parse(to)}, messages), ElementsAre("C0002"))
            << from;
    }
}

TEST(Select, ATimeOfDayIsOnTheFlightsOwnDay) {
    const Messages messages{message("C0001", at("097:15:00:00"))};
    for (const auto& [from, to] :
         {std::pair{"00:00:00", "23:59:59"}, {"14:00:00", "01:00:00"}, {"23:00:00", "16:00:00"}}) {
        EXPECT_THAT(selected({.from = Bound::parse(from), .to = Bound::parse(to)}, messages), ElementsAre("C0001"))
            << from;
    }
}

TEST(Select, ExcludesWhatMatchesEveryFieldOfARule) {
    const Messages messages{message("C2C08"), message("C3408"), message("C2828"), message("C3184 C2C44")};
    EXPECT_THAT(selected({.exclusions = {{.mode_code = 8}}}, messages), ElementsAre("C2828", "C3184 C2C44"));
    EXPECT_THAT(selected({.exclusions = {{.rt = 5, .subaddress = 2}, {.rt = 6, .mode_code = 8}}}, messages),
                ElementsAre("C2C08", "C2828"));
}

TEST(Select, AClockStepAddsNoElapsedTime) {
    Messages messages{message("C0001", 5h), message("C0002", 1h), message("C0003", 1h + 2s)};
    messages[1].segment = messages[2].segment = 1;
    EXPECT_THAT(selected({.from = Bound::parse("1")}, messages), ElementsAre("C0003"));
}

RC_GTEST_PROP(Select, DoesNotDependOnHowBlocksAreCut, ()) {
    const Selection selection{.terminals = {5, 9}, .from = Bound::parse("0.01")};
    Collector out;
    Select select(selection, out);
    feed(select, flight(60ms), any_cuts(20));
    RC_ASSERT(words_of(out.messages) == selected(selection, flight(60ms)));
}

TEST(Segmenter, StartsASegmentAtEachStepButNotAtTheYearsEnd) {
    Collector out;
    Segmenter segmenter({}, out);
    feed(segmenter,
         {message("CFC01", 365 * day - 1s), message("CFC01", 1s), message("CFC01", 12s), message("CFC01", 9s)});
    std::vector<Timestamp> timestamps;
    for (const mil1553::Message& one : out.messages) timestamps.push_back(one.timestamp());
    EXPECT_THAT(timestamps, ElementsAre(Timestamp{0, 365 * day - 1s}, Timestamp{0, 365 * day + 1s}, Timestamp{1, 12s},
                                        Timestamp{2, 9s}));
}

TEST(TrafficCounter, KeepsLinkDamageApartFromBusErrors) {
    Messages messages{message("E2822", 1s, 3, mil1553::error::link | mil1553::error::invalid_word),
                      message("C2C22", 2s, 3, mil1553::error::no_response), message("CF7A2", 3s, 3)};
    messages[2].dating = true;
    Collector out;
    TrafficCounter tally(out);
    feed(tally, messages);
    const TrafficCounts counts = tally.counts();
    EXPECT_EQ(std::pair(counts.messages, counts.dating_messages), std::pair(2UL, 1UL));
    EXPECT_EQ(std::pair(counts.buses.at(3).with_bus_errors, counts.buses.at(3).with(mil1553::error::link)),
              std::pair(1UL, 1UL));
}

}  // namespace
}  // namespace rebus::test::traffic_test
