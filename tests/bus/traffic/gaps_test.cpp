#include "bus/traffic/gap_list.h"
#include "bus/traffic/merge.h"
#include "bus/traffic/select.h"
#include "support/support.h"

namespace rebus::test::gaps_test {
namespace {

using mil1553::Gap;
using mil1553::GapCause;

Gap gap(Ticks start, Ticks end, std::optional<std::uint16_t> bus = {}, GapCause cause = GapCause::Lock) {
    return {.start = {0, start}, .end = end, .cause = cause, .bus = bus};
}

// Notes the order of what it is given, in milliseconds.
struct Order final : mil1553::MessageSink {
    void push(std::span<const mil1553::Message> messages) override {
        for (const mil1553::Message& one : messages) seen.push_back(fmt::format("m{}", one.time / 1ms));
    }
    void push_gap(const Gap& one) override {
        seen.push_back(fmt::format("gap{}-{}", one.start.time / 1ms, one.end / 1ms));
    }
    void set_watermark(Timestamp /*watermark*/) override {}
    void finish() override {}

    Strings seen;
};

TEST(Merge, PutsGapsAmongTheMessagesByTheirStarts) {
    Order order;
    traffic::Merge merge(1s, order);
    merge.push(Messages{message("C0C20", 1ms), message("C0C20", 6ms), message("C0C20", 20ms)});
    merge.push_gap(gap(30ms, 31ms));
    merge.push_gap(gap(6ms, 19ms));
    merge.finish();
    EXPECT_THAT(order.seen, ElementsAre("m1", "gap6-19", "m6", "m20", "gap30-31"));
}

TEST(Merge, AGapThatFindsNoRoomStillGoesAfterEarlierMessages) {
    Order order;
    traffic::Merge merge(1s, order, 2);
    merge.push(Messages{message("C0C20", 1ms), message("C0C20", 4ms)});
    for (const Gap& one : {gap(2ms, 3ms), gap(5ms, 6ms), gap(7ms, 8ms)}) merge.push_gap(one);
    merge.finish();
    EXPECT_THAT(order.seen, ElementsAre("m1", "gap2-3", "m4", "gap5-6", "gap7-8"));
}

TEST(Merge, JoinsGapsThatOverlapOnlyIfTheyAreOfTheSameBuses) {
    Collector out;
    traffic::Merge merge(1s, out);
    merge.push_gap(gap(1ms, 2ms, {}, GapCause::Damage));
    merge.push_gap(gap(9ms, 10ms, {}, GapCause::Damage));
    merge.push_gap(gap(3ms, 4ms, 2));
    merge.push_gap(gap(2ms, 9ms));
    merge.finish();
    EXPECT_THAT(out.gaps, ElementsAre(gap(1ms, 10ms), gap(3ms, 4ms, 2)));
}

TEST(Merge, AGapGoesOutOnAQuietBusOnceTheWatermarkHasPassedIt) {
    Collector out;
    traffic::Merge merge(Ticks{}, out);
    merge.push_gap(gap(1ms, 5ms));
    merge.set_watermark({0, 5ms});
    EXPECT_THAT(out.gaps, IsEmpty());
    merge.set_watermark({0, 6ms});
    EXPECT_THAT(out.gaps, ElementsAre(gap(1ms, 5ms)));
}

TEST(Select, KeepsThePartOfAGapThatIsWithinItsTimesAndBuses) {
    Collector out;
    traffic::Select select({.buses = {1}, .from = traffic::Bound::parse("0.010"), .to = traffic::Bound::parse("0.020")},
                           out);
    select.push(Messages{message("C0C20", 100ms)});
    for (const Gap& one :
         {gap(101ms, 102ms), gap(105ms, 112ms), gap(113ms, 114ms, 2), gap(118ms, 130ms, 1), gap(140ms, 141ms)})
        select.push_gap(one);
    EXPECT_THAT(out.gaps, ElementsAre(gap(110ms, 112ms), gap(118ms, 120ms, 1)));
}

TEST(GapList, CountsTimeThatSeveralBusesLostOnce) {
    traffic::GapList list;
    for (const Gap& one : {gap(0ms, 10ms, 1), gap(2ms, 4ms, 2), gap(8ms, 12ms, 3), gap(20ms, 21ms)}) list.add(one);
    EXPECT_EQ(list.time_lost(), 13ms);
    EXPECT_FALSE(list.is_merged());
}

TEST(GapList, AGapThatComesLateTakesItsPlaceAndAddsOnlyWhatIsNew) {
    traffic::GapList list;
    for (const Gap& one : {gap(0ms, 2ms, 1), gap(5ms, 6ms, 1), gap(20ms, 21ms, 1), gap(1ms, 10ms, 2)}) list.add(one);
    EXPECT_EQ(list.time_lost(), 11ms);
    EXPECT_EQ(list.gaps()[1], gap(1ms, 10ms, 2));
}

TEST(GapList, ALongOneIsMergedAndStillCoversEveryGap) {
    traffic::GapList list;
    std::vector<Gap> all;
    for (std::int64_t n = 0; n < 50'000; ++n) list.add(all.emplace_back(gap(n * 10ms + n % 7 * 1ms, n * 10ms + 8ms)));
    EXPECT_EQ(list.count(), all.size());
    EXPECT_THAT(list.gaps().size(),
                testing::AllOf(testing::Le(traffic::GapList::capacity), testing::Ge(traffic::GapList::capacity / 2)));
    auto covering = list.gaps().begin();
    for (const Gap& one : all) {
        while (covering->end < one.end) ++covering;
        ASSERT_LE(covering->start, one.start);
    }
}

}  // namespace
}  // namespace rebus::test::gaps_test
