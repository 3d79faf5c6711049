#include "bus/traffic/search.h"

#include "bus/traffic/hold_back.h"
#include "support/support.h"

namespace rebus::test::search_test {
namespace {

using traffic::Search;

bool is_on_bus_two(const mil1553::MessageView& one) { return one.head().bus == 2; }
mil1553::Message other(Ticks time) { return message("C0C20", time, 1); }
mil1553::Message match(Ticks time) { return message("C0C20", time, 2); }

// The milliseconds of what it is given, in order.
struct Order final : mil1553::MessageSink {
    void push(std::span<const mil1553::Message> messages) override {
        EXPECT_FALSE(messages.back().continues);
        for (const mil1553::Message& piece : messages) seen += fmt::format("{} ", piece.time / 1ms);
    }
    void push_gap(const mil1553::Gap& gap) override { seen += fmt::format("gap{} ", gap.start.time / 1ms); }
    void set_watermark(Timestamp watermark) override { horizon = watermark.time; }
    void finish() override {}

    std::string seen;
    Ticks horizon{};
};

RC_GTEST_PROP(Search, GivesEveryMessageWithinReachOfAMatchHoweverBlocksAreCut, ()) {
    const Messages all = flight(200ms);
    const Ticks reach = *rc::gen::inRange(0, 30'000) * 1us;
    const auto every = *rc::gen::inRange<std::int64_t>(2, 60);
    const auto is_match = [&](const mil1553::Message& one) { return one.time.count() / 10 % every == 0; };
    Messages expected;
    std::ranges::copy_if(all, std::back_inserter(expected), [&](const mil1553::Message& one) {
        return std::ranges::any_of(all, [&](const mil1553::Message& near) {
            return is_match(near) && std::chrono::abs(near.time - one.time) <= reach;
        });
    });
    Collector out;
    Search search([&](const mil1553::MessageView& one) { return is_match(one.head()); }, reach, out);
    feed(search, all, any_cuts(20));
    RC_ASSERT(out.messages == expected);
}

TEST(Search, KeepsEveryGapInItsPlace) {
    Order out;
    Search search(is_on_bus_two, 10ms, out);
    for (const Ticks time : {0ms, 20ms, 25ms}) {
        search.push(Messages{other(time)});
        search.push_gap({{0, time + 1ms}, time + 2ms});
    }
    search.push(Messages{match(30ms), other(40ms), other(41ms)});
    search.push_gap({{0, 42ms}, 43ms});
    search.finish();
    EXPECT_EQ(out.seen, "gap1 20 gap21 25 gap26 30 40 gap42 ");
}

TEST(Search, TheWatermarkFreesWhatIsHeldAndNeverPassesIt) {
    Order out;
    Search search(is_on_bus_two, 10ms, out);
    search.push(Messages{other(5ms)});
    search.push_gap({{0, 6ms}, 7ms});
    search.set_watermark({0, 15ms});
    EXPECT_EQ(out.horizon, 5ms);
    EXPECT_EQ(out.seen, "");
    search.set_watermark({0, 16ms});
    EXPECT_EQ(out.horizon, 16ms);
    EXPECT_EQ(out.seen, "gap6 ");
}

TEST(Search, DoesNotReachAcrossAStepOfTheClock) {
    Messages all{other(1ms), match(2ms), other(3ms), other(4ms)};
    all[1].segment = all[2].segment = 1;
    all[3].segment = 2;
    Order out;
    Search search(is_on_bus_two, 1s, out);
    feed(search, all);
    EXPECT_EQ(out.seen, "2 3 ");
}

TEST(Search, HoldsOnlySoManyAndKeepsALongMessagesPiecesTogether) {
    Messages all;
    const std::vector<mil1553::Word> words(80, {mil1553::Role::Data, 0});
    for (Ticks time{}; time < 200ms; time += 1ms) mil1553::append_pieces(other(time), words, all);
    all.push_back(match(200ms));
    Order out;
    Search search(is_on_bus_two, 1s, out, 301);
    feed(search, all);
    EXPECT_THAT(out.seen, testing::StartsWith("100 100 100 101 "));
    EXPECT_EQ(search.counts().cut_short, 1);
    EXPECT_EQ(search.counts().shortest_lead, 101ms);
}

TEST(Search, DoesNotCountWhatNoMatchNeeded) {
    Order out;
    Search search(is_on_bus_two, 10ms, out, 1);
    feed(search, {other(0ms), other(1ms), match(11ms)});
    EXPECT_EQ(out.seen, "1 11 ");
    EXPECT_EQ(search.counts().cut_short, 0);
}

TEST(HoldBack, KeepsOneWatermarkBehindUntilReleased) {
    Order out;
    traffic::HoldBack hold(out);
    hold.push(Messages{other(1ms)});
    hold.set_watermark({0, 2ms});
    EXPECT_EQ(out.seen, "");
    hold.push(Messages{other(3ms)});
    hold.set_watermark({0, 4ms});
    EXPECT_EQ(out.seen, "1 ");
    hold.release();
    EXPECT_EQ(out.seen, "1 3 ");
    EXPECT_EQ(out.horizon, 4ms);
}

}  // namespace
}  // namespace rebus::test::search_test
