#include "bus/listing/vcd.h"
#include "bus/replay/scheduler.h"
#include "bus/traffic/merge.h"
#include "support/support.h"

namespace rebus::test::gap_placer_test {
namespace {

using mil1553::Gap;

const char* const example = "C2822 D1234 DABCD S2800/60";  // 84 us long.

struct Played final : mil1553::MessageSink {
    Played(replay::Settings settings, const Messages& messages, const Gap& gap) {
        settings.dating.when = replay::DatingWhen::Never;
        traffic::Merge merge(Ticks{}, *this, 60'000);
        replay::Scheduler scheduler(settings, merge);
        bool is_given = false;
        for (const mil1553::Message& one : messages) {
            if (gap.start <= one.timestamp() && !std::exchange(is_given, true)) scheduler.push_gap(gap);
            scheduler.push({&one, 1});
            scheduler.set_watermark(one.timestamp());
        }
        if (!is_given) scheduler.push_gap(gap);
        scheduler.finish();
    }
    void push(std::span<const mil1553::Message> more) override {
        for (const mil1553::Message& one : more) times.push_back(one.time);
    }
    void push_gap(const Gap& gap) override {
        spans.emplace_back(gap.start.time, gap.end);
        messages_before.push_back(times.size());
    }
    void set_watermark(Timestamp /*watermark*/) override {}
    void finish() override {}

    std::vector<Ticks> times;
    std::vector<std::pair<Ticks, Ticks>> spans;
    std::vector<std::size_t> messages_before;
};

TEST(ReplayedGap, IsScaledAndShortenedWithTheIdleTime) {
    const Messages sent{message(example), message(example, 10084us)};
    const Gap gap{.start = {0, 2084us}, .end = 8084us};
    EXPECT_THAT(Played({}, sent, gap).spans, ElementsAre(testing::Pair(2084us, 8084us)));
    EXPECT_THAT(Played({.speed = 2}, sent, gap).spans, ElementsAre(testing::Pair(1084us, 4084us)));
    const Played shortened({.max_gap = 1ms}, sent, gap);
    EXPECT_THAT(shortened.spans, ElementsAre(testing::Pair(1084us, 1084us)));
    EXPECT_THAT(shortened.messages_before, ElementsAre(1));
}

TEST(ReplayedGap, OfOneBusStillEndsAtItsNextMessageThoughOthersGoOn) {
    const Messages sent{message(example), message(example, 1ms, 2), message(example, 2ms, 2), message(example, 3ms)};
    const Played played({.speed = 4}, sent, {.start = {0, Ticks(1)}, .end = 3ms, .bus = 1});
    EXPECT_THAT(played.spans, ElementsAre(testing::Pair(Ticks(1), played.times.back())));
    EXPECT_THAT(played.messages_before, ElementsAre(1));
}

TEST(ReplayedGap, StaysAfterAMessageThatIsDelayedIntoIt) {
    const Messages sent{message(example), message(example, 1us), message(example, 2us), message(example, 50us)};
    const Played played({}, sent, {.start = {0, 10us}, .end = 40us});
    EXPECT_THAT(played.messages_before, ElementsAre(3));
    EXPECT_THAT(played.spans, ElementsAre(testing::Pair(172us + Ticks(1), 258us)));
}

TEST(ReplayedGap, ThatOpensASegmentIsNotMovedByTheOneBefore) {
    Messages sent{message(example), message(example, 8s), message(example, 2s)};
    sent[2].segment = 1;
    const Played played({.speed = 2}, sent, {.start = {1, 1s}, .end = 2s});
    EXPECT_THAT(played.spans, ElementsAre(testing::Pair(1s, 2s)));
    EXPECT_THAT(played.messages_before, ElementsAre(2));
}

TEST(ReplayedGap, KeepsItsPlaceThoughMoreMessagesLieInItThanAMergeHolds) {
    Messages sent;
    for (int n = 0; n < 70'000; ++n) sent.push_back(message("CFC01", n * 1ms, 2));
    const Played played({.speed = 2}, sent, {.start = {0, 500us}, .end = sent.back().time, .bus = 1});
    EXPECT_EQ(played.messages_before.front(), 1U);
    for (std::size_t n = 1; n < played.spans.size(); ++n) EXPECT_EQ(played.spans[n].first, played.spans[n - 1].second);
    EXPECT_EQ(played.spans.back().second, played.times.back());
}

TEST(ReplayedGap, IsACommentInAWaveformThatChangesNothingElse) {
    const auto drawn = [](bool has_gaps) {
        Memory out;
        listing::VcdWriter writer(out);
        for (const Ticks time : {Ticks(1s), Ticks(2s)}) {
            if (has_gaps) writer.push_gap({.start = {0, time - 500ms}, .end = time});
            writer.push(Messages{message("CFC01", time)});
        }
        writer.finish();
        return out.text();
    };
    std::string text = drawn(true);
    EXPECT_THAT(text, HasSubstr("$comment 001:00:00:01.5000000 to 001:00:00:02.0000000: data lost for 500.0 ms: frame "
                                "lock was lost $end\n#1000100000\n"));
    for (int n = 0; n < 2; ++n) {
        const std::size_t comment = text.find("$comment 001");
        text.erase(comment, text.find('\n', comment) + 1 - comment);
    }
    EXPECT_EQ(text, drawn(false));
}

}  // namespace
}  // namespace rebus::test::gap_placer_test
