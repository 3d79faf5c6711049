#include "bus/parameters/bus_finder.h"

#include "support/support.h"

namespace rebus::test::bus_finder_test {
namespace {

using namespace parameters;
using Traffic = std::vector<std::pair<mil1553::BusNumber, unsigned>>;  // Buses, and the terminals that were addressed.

NamedBus named(const std::string& name, const std::vector<unsigned>& terminals) {
    NamedBus bus{name};
    for (const unsigned rt : terminals) bus.listed.insert({{mil1553::Command::make(rt, false, 1, 1).word}});
    return bus;
}

mil1553::Message to_terminal(mil1553::BusNumber bus, unsigned rt, Ticks time = {}) {
    return message(fmt::format("C{:04X} D0000", mil1553::Command::make(rt, false, 1, 1).word), time, bus);
}

// 0 for a name that has no bus.
std::vector<unsigned> found(std::vector<NamedBus> buses, const Traffic& traffic, const mil1553::BusNames& names = {}) {
    BusFinder finder(std::move(buses));
    finder.match_names(names);
    for (const auto& [bus, rt] : traffic) finder.survey(to_terminal(bus, rt));
    finder.end_survey();
    std::vector<unsigned> numbers;
    for (const NamedBus& bus : finder.buses()) numbers.push_back(bus.number.value_or(0));
    return numbers;
}

TEST(BusFinder, AWholeNameGoesBeforeAPartOfOneAndBeforeTheTraffic) {
    const mil1553::BusNames names{{2, "MUX-1"}, {3, "MUX-10"}, {4, "Left NAV"}, {5, "Right NAV"}};
    EXPECT_THAT(found({named("mux-1", {1}), named("left", {1}), named("NAV", {7})}, {{3, 1}, {2, 7}, {5, 7}}, names),
                ElementsAre(2, 4, 5));
}

TEST(BusFinder, TheBusWithMostOfItsMessagesIsTakenAndMaySettleAnothersTie) {
    EXPECT_THAT(found({named("B", {1, 9}), named("A", {1, 2, 3})}, {{4, 1}, {4, 2}, {6, 1}}), ElementsAre(6, 4));
}

TEST(BusFinder, TrafficThatFitsTwoWaysTakesNeither) {
    EXPECT_THAT(found({named("A", {1})}, {{4, 1}, {6, 1}}), ElementsAre(0));
    EXPECT_THAT(found({named("A", {1}), named("B", {1})}, {{4, 1}}), ElementsAre(0, 0));
    EXPECT_THAT(found({named("bus6", {1})}, {{4, 1}, {6, 1}}), ElementsAre(6));
}

TEST(BusFinder, AStrayMessageOnAnothersBusIsNoEvidence) {
    EXPECT_THAT(found({named("A", {1, 2}), named("B", {1, 7, 8, 9})}, {{4, 1}, {4, 2}, {4, 7}}, {{4, "A"}}),
                ElementsAre(4, 0));
}

TEST(BusFinder, AStreamGetsASecondToShowEveryBus) {
    BusFinder finder({named("A", {1, 2})});
    for (const auto& one : {to_terminal(1, 1, 0ms), to_terminal(2, 1, 500ms), to_terminal(2, 2, 900ms)})
        finder.follow(one);
    EXPECT_TRUE(finder.has_unknown());
    finder.follow(to_terminal(1, 1, 1s));
    EXPECT_EQ(finder.buses()[0].number, 2);
    EXPECT_EQ(finder.buses()[0].found_at, 1s);
}

}  // namespace
}  // namespace rebus::test::bus_finder_test
