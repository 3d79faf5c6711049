#include "bus/analysis/load_over_time.h"
#include "bus/analysis/statistics.h"
#include "support/support.h"

namespace rebus::test::analysis_gaps_test {
namespace {

using testing::DoubleNear;
using testing::Optional;

constexpr double steady_load = 64e-6 / 10e-3;

class FiguresWithGaps : public testing::Test {
protected:
    // A message of 64 us on each bus, every 10 ms.
    void traffic(Ticks from, Ticks to, std::initializer_list<mil1553::BusNumber> buses = {1}) {
        for (Ticks time = from; time < to; time += 10ms) {
            for (const mil1553::BusNumber bus : buses) add(message("C2821 D0001 S2800/60", time, bus));
        }
    }
    void add(mil1553::Message one) {
        one.segment = segment_;
        collector_.add(mil1553::MessageView(one), &history_);
    }
    void gap(Ticks start, Ticks end, std::optional<mil1553::BusNumber> bus = {}) {
        collector_.add_gap({.start = {segment_, start}, .end = end, .bus = bus}, &history_);
    }
    [[nodiscard]] analysis::BusStatistics figures() const { return collector_.statistics(); }
    [[nodiscard]] Ticks lost_over_time(mil1553::BusNumber bus) const {
        Ticks lost{};
        for (const auto& step : analysis::load_over_time(history_, figures(), bus).steps) lost += step.lost;
        return lost;
    }

    analysis::StatisticsCollector collector_;
    analysis::History history_;
    std::uint32_t segment_ = 0;
};

TEST_F(FiguresWithGaps, RateLoadAndJitterAreThoseOfTheTraffic) {
    traffic(0s, 1050ms);
    gap(1050ms, 3s);
    traffic(3s, 4s);
    const auto all = figures();
    EXPECT_THAT(all.commands[0].rate(), Optional(DoubleNear(100, 1e-9)));
    EXPECT_NEAR(all.commands[0].intervals.deviation(), 0, 1e-12);
    EXPECT_NEAR(all.buses.at(1).load.mean.wire, steady_load, steady_load / 100);
    EXPECT_EQ(all.buses.at(1).terminals.at(5).mean.wire, all.buses.at(1).load.mean.wire);
    EXPECT_EQ(std::pair(all.gaps, all.time_lost), std::pair(std::uint64_t{1}, Ticks(1950ms)));

    const auto steps = analysis::load_over_time(history_, all, 1).steps;
    EXPECT_EQ(steps[10].lost, 50ms);
    EXPECT_NEAR(steps[10].mean.wire, steady_load, 1e-12);
    EXPECT_EQ(steps[20].lost, steps[20].length);
    EXPECT_EQ(steps[20].mean.wire, 0);
}

TEST_F(FiguresWithGaps, OneBussGapLeavesTheOthersAloneAndOverlapsCountOnce) {
    traffic(0s, 1s, {1, 2});
    gap(1s, 3s, 2);
    traffic(1s, 2s);
    gap(2s, 2500ms);
    traffic(2500ms, 3s);
    traffic(3s, 4s, {1, 2});
    EXPECT_EQ(figures().buses.at(1).time_lost, 500ms);
    EXPECT_EQ(figures().buses.at(2).time_lost, 2s);
    EXPECT_EQ(figures().time_lost, 2s);
    EXPECT_EQ(lost_over_time(1), 500ms);
    EXPECT_EQ(lost_over_time(2), 2s);
    EXPECT_EQ(figures().commands[0].intervals.count(), 348);
}

TEST_F(FiguresWithGaps, WhatCameThroughInAGapDoesNotRaiseTheMean) {
    traffic(0s, 1s);
    gap(1s, 9s);
    traffic(1s, 10s);
    EXPECT_NEAR(figures().buses.at(1).load.mean.wire, steady_load, steady_load / 100);
    EXPECT_EQ(figures().buses.at(1).load.messages, 1000);
}

TEST_F(FiguresWithGaps, OnlyWhatLiesBetweenASegmentsMessagesIsTakenFromItsTime) {
    gap(0s, 10200ms, 2);
    traffic(10s, 11s, {1, 2});
    gap(12s, 13s);
    gap(14s, 15s);
    segment_ = 1;
    gap(1s, 2s);
    traffic(2s, 3s, {1, 2});
    gap(3s, 1h);
    EXPECT_EQ(figures().gaps, 5);
    EXPECT_EQ(figures().buses.at(1).time_lost, 0s);
    EXPECT_EQ(figures().buses.at(2).time_lost, 200ms);
    EXPECT_EQ(lost_over_time(2), 200ms);
    EXPECT_EQ(analysis::load_over_time(history_, figures(), 1).step, 100ms);
}

TEST_F(FiguresWithGaps, ManyGapsBetweenTwoMessagesAddUpExactly) {
    traffic(0s, 1s);
    for (Ticks time = 1s; time < 101s; time += 10ms) gap(time, time + 3ms);
    EXPECT_EQ(figures().buses.at(1).time_lost, 0s);
    traffic(101s, 102s);
    EXPECT_EQ(figures().buses.at(1).time_lost, 30s);
    EXPECT_EQ(lost_over_time(1), 30s);
}

TEST_F(FiguresWithGaps, ARateNeedsAnIntervalButNoLongSpan) {
    traffic(0s, 10ms);
    EXPECT_EQ(figures().commands[0].rate(), std::nullopt);
    gap(5ms, 6ms);
    traffic(20ms, 30ms);
    EXPECT_EQ(figures().commands[0].rate(), std::nullopt);
    traffic(30ms, 40ms);
    EXPECT_THAT(figures().commands[0].rate(), Optional(DoubleNear(100, 1e-9)));
}

TEST_F(FiguresWithGaps, AnIntervalWithLinkDamageServesOnlyUntilThereIsASoundOne) {
    traffic(0s, 10ms);
    add(message("C2821", 10ms, 1, mil1553::error::link));
    traffic(20ms, 30ms);
    EXPECT_THAT(figures().commands[0].rate(), Optional(DoubleNear(50, 1e-9)));
    traffic(30ms, 40ms);
    EXPECT_THAT(figures().commands[0].rate(), Optional(DoubleNear(100, 1e-9)));
}

}  // namespace
}  // namespace rebus::test::analysis_gaps_test
