#include "bus/replay/scheduler.h"
#include "bus/traffic/merge.h"
#include "support/support.h"

namespace rebus::test::replay_test {
namespace {

using namespace replay;
namespace error = mil1553::error;

const char* const example = "C2822 D1234 DABCD S2800/60";  // 84 us long.
const Settings undated{.dating = {.when = DatingWhen::Never}};

struct Played {
    Messages messages;
    SchedulerCounts counts;

    [[nodiscard]] std::vector<Ticks> times() const {
        std::vector<Ticks> all;
        for (const mil1553::Message& one : messages) all.push_back(one.time);
        return all;
    }
};

Played play(const Settings& settings, const Messages& messages, const std::vector<std::size_t>& cuts = {}) {
    Collector out;
    traffic::Merge merge(Ticks{}, out);
    Scheduler scheduler(settings, merge);
    feed(scheduler, messages, cuts);
    return {out.messages, scheduler.counts()};
}

TEST(Scheduler, AResponseKeepsItsTimeOrTakesFourMicroseconds) {
    const Messages messages{message("C3181 C1581 S1000/57 D2000 S3000")};
    EXPECT_THAT(words_of(play(undated, messages).messages), ElementsAre("C3181 C1581 S1000/57 D2000 S3000/40"));
    EXPECT_THAT(words_of(play({.response = 9us, .dating = undated.dating}, messages).messages),
                ElementsAre("C3181 C1581 S1000/90 D2000 S3000/90"));
}

TEST(Scheduler, LeavesFourMicrosecondsOrFourteenAfterATimeOut) {
    Messages messages{message(example), message("C2C22", 85us, 1, error::no_response), message(example, 110us),
                      message(example, 110us, 2)};
    messages[1].side = mil1553::Side::B;
    const Played played = play(undated, messages);
    EXPECT_THAT(played.times(), ElementsAre(0us, 86us, 110us, 118us));
    EXPECT_EQ(played.counts, (SchedulerCounts{.delayed = 2, .total_delay = 9us, .longest_delay = 8us}));
}

TEST(Scheduler, ADateIsTheRecordedEndInStepsOfTwentyMicroseconds) {
    Messages messages{message(example, at("097:09:03:06.123456"))};
    const Played played = play({}, messages);
    // 32,586,123,540 us since midnight is 1,629,306,177 steps.
    EXPECT_THAT(words_of(played.messages), ElementsAre(example, "CF7A2 SF000/40 D611D D3D41"));
    EXPECT_EQ(played.times()[1], messages[0].time + 86us);
    messages[0].estimated = true;
    EXPECT_EQ(play({}, messages).messages[1].words[1], 0xF004);
}

TEST(Scheduler, IdleDatingDelaysNothingAndAlwaysDoes) {
    EXPECT_THAT(play({}, {message(example), message("CFC01", 170us)}).times(), ElementsAre(0us, 86us, 170us));
    const Messages tight{message(example), message("CFC01", 169us)};
    EXPECT_THAT(play({}, tight).times(), ElementsAre(0us, 169us, 191us));
    EXPECT_THAT(play({.dating = {.when = DatingWhen::Always}}, tight).times(), ElementsAre(0us, 86us, 170us));
}

TEST(Scheduler, DatesAgainOnlyAfterTheInterval) {
    EXPECT_EQ(play({}, {message("CFC01"), message("CFC01", 639us)}).messages.size(), 3U);
    EXPECT_EQ(play({}, {message("CFC01"), message("CFC01", 640us)}).messages.size(), 4U);
}

TEST(Scheduler, ALinkMessageIsNeverDatedAndMayBeOmitted) {
    const Messages messages{message("C2822", {}, 1, error::link)};
    EXPECT_EQ(play({}, messages).messages, messages);
    EXPECT_THAT(play({.omit_damaged = true}, messages).messages, IsEmpty());
    EXPECT_EQ(play({.omit_damaged = true}, messages).counts.omitted, 1U);
}

TEST(Scheduler, ALateBusSkipsDatesAndOnlyALiveOneDropsMessages) {
    const Messages pile(12'000, message(example));
    Settings settings{.dating = {.when = DatingWhen::Always, .interval = {}}};
    const SchedulerCounts from_file = play(settings, pile).counts;
    EXPECT_EQ(from_file.dating_skipped, 12'000U - 589);
    EXPECT_EQ(from_file.dropped, 0U);
    settings.live = true;
    EXPECT_GT(play(settings, pile).counts.dropped, 0U);
    EXPECT_LE(play(settings, pile).counts.longest_delay, 1s);
}

TEST(Scheduler, ASegmentStartsAfreshFromItsOwnMidnight) {
    Messages messages{message("CFC01", 5 * day + 1s), message("CFC01", 2 * day)};
    messages[1].segment = 1;
    EXPECT_THAT(words_of(play({}, messages).messages),
                ElementsAre("CFC01", "CF7A2 SF000/40 D0000 DC351", "CFC01", "CF7A2 SF000/40 D0000 D0001"));
}

TEST(Scheduler, AQuietBusIsDatedOnceTimeHasPassed) {
    Collector out;
    Scheduler scheduler({}, out);
    scheduler.push(Messages{message(example)});
    scheduler.set_watermark({0, 169us});
    EXPECT_EQ(out.horizon, (Timestamp{0, 86us}));
    scheduler.set_watermark({0, 170us});
    EXPECT_EQ(out.messages.size(), 2U);
}

TEST(Scheduler, NamesAFreePairWhenTheTrafficUsesTheDatingAddress) {
    Collector out;
    Scheduler scheduler({}, out);
    scheduler.push(Messages{message("CF022"), message("CE822")});
    EXPECT_FALSE(scheduler.dating_clashes());
    scheduler.push(Messages{message("C2822 CF7A2")});
    EXPECT_TRUE(scheduler.dating_clashes());
    EXPECT_EQ(scheduler.addresses().free_address(), (Address{28, 29}));
}

TEST(Scheduler, SpeedAndMaxGapChangeOnlyTheTimeInWhichEveryBusIsIdle) {
    const Messages messages{message(example), message(example, 50us, 2), message(example, 1134us),
                            message(example, 5s)};
    Settings settings = undated;
    settings.speed = 2;
    settings.max_gap = 1ms;
    EXPECT_THAT(play(settings, messages).times(), ElementsAre(0us, 50us, 634us, 1718us));
    EXPECT_EQ(words_of(play(settings, messages).messages), words_of(messages));
}

TEST(Scheduler, ADateKeepsTheRecordedTimeAtAnySpeed) {
    EXPECT_EQ(words_of(play({.speed = 10}, {message("CFC01"), message("CFC01", 1s)}).messages).back(),
              "CF7A2 SF000/40 D0000 DC351");
}

TEST(Mute, LeavesOutTheTerminalsWordsAndKeepsRoomForItsWholeAnswer) {
    Settings settings = undated;
    settings.muted = {5};
    // What was recorded, what is played, and when the next message may start.
    const std::vector<std::tuple<mil1553::Message, std::string, Ticks>> cases{
        {message(example), "C2822 D1234 DABCD", 94us},
        {message("C2C22 S2800/60 D0001 D0002"), "C2C22", 94us},
        {message("C2C22", {}, 1, error::no_response), "C2C22", 94us},
        {message("C2C22 S2808/60"), "C2C22", 94us},
        {message("C2C22 S2800/60 D0001 D0002", {}, 1, error::invalid_word), "C2C22", 94us},
        {message("C2821 E0001", {}, 1, error::invalid_word | error::no_response), "C2821 E0001 invalid-word", 74us},
        {message("C2821 C1421 S1000/60 D0001 S2800/70"), "C2821 C1421 S1000/60 D0001", 118us},
        {message("C1021 C2C21 S2800/60 D0001 S1000/70"), "C1021 C2C21 S1000/590", 119us},
        {message("C1021 C2C21", {}, 1, error::no_response), "C1021 C2C21", 126us},
        {message("CF821 C2C21 S2800/60 D0001"), "CF821 C2C21", 94us}};
    for (const auto& [recorded, words, next] : cases) {
        const Played played = play(settings, {recorded, message("C1402 S1000/40")});
        EXPECT_THAT(words_of(played.messages), ElementsAre(words, "C1402 S1000/40"));
        EXPECT_EQ(played.times().at(1), next) << words;
        EXPECT_TRUE(played.messages[0].muted && !played.messages[1].muted);
    }
}

RC_GTEST_PROP(Scheduler, DoesNotDependOnHowBlocksAreCut, (bool always)) {
    const Settings settings{.dating = {.when = always ? DatingWhen::Always : DatingWhen::Idle}};
    RC_ASSERT(play(settings, flight(60ms), any_cuts(10)).messages == play(settings, flight(60ms)).messages);
}

}  // namespace
}  // namespace rebus::test::replay_test
