#include "bus/unite/message_union.h"

#include <algorithm>
#include <functional>
#include <random>

#include <gmock/gmock.h>

#include "support/support.h"

namespace rebus::unite {
namespace {

using mil1553::BusNumber;
using mil1553::Gap;
using mil1553::GapCause;
using mil1553::Message;
using mil1553::Role;
using test::Messages;
using testing::ElementsAre;
using testing::IsEmpty;
namespace error = mil1553::error;

constexpr Ticks takeoff = 100 * day;

// Two buses, each with a message every 2 ms. Every other one is always the same, and the rest count, if `changes`.
Messages traffic_for(Ticks length, bool changes = true) {
    Messages all;
    for (unsigned n = 0; n * 1ms < length; ++n) {
        const unsigned turn = n / 2;
        Message message{.time = takeoff + n * 1ms, .bus = static_cast<BusNumber>(1 + n % 2)};
        message.add(Role::Command,
                    mil1553::Command::make(message.bus, false, turn % 2 == 0 ? 1 : 2 + turn % 5, 2).word);
        message.add(Role::Data, changes && turn % 2 == 1 ? static_cast<std::uint16_t>(turn) : 0);
        message.add(Role::Data, 0x1553);
        message.add(Role::Status, mil1553::status::of_terminal(message.bus));
        all.push_back(message);
    }
    return all;
}

struct Recorded {
    Messages messages;
    std::vector<Gap> gaps;
    InputSettings settings;

    Recorded& between(Ticks from, Ticks to) {
        std::erase_if(messages, [&](const Message& m) { return m.time < takeoff + from || m.time >= takeoff + to; });
        return *this;
    }
    Recorded& fade(Ticks from, Ticks to, std::optional<BusNumber> bus = {}) {
        const Gap& gap = gaps.emplace_back(Gap{.start = {0, takeoff + from}, .end = takeoff + to, .bus = bus});
        std::erase_if(messages, [&](const Message& m) {
            return m.time >= gap.start.time && m.time < gap.end && gap.touches_bus(m.bus);
        });
        return *this;
    }
    Recorded& each(const std::function<void(Message&)>& change) {
        std::ranges::for_each(messages, change);
        return *this;
    }
    Recorded& clock(const std::function<Ticks(Ticks)>& reading) {
        for (Gap& gap : gaps) std::tie(gap.start.time, gap.end) = std::pair(reading(gap.start.time), reading(gap.end));
        return each([&](Message& m) { m.time = reading(m.time); });
    }
    Recorded& ahead(Ticks by) {
        return clock([&](Ticks time) { return time + by; });
    }
    Recorded& step(Ticks at, Ticks by) {
        return each([&](Message& m) {
            if (m.time < takeoff + at) return;
            m.time += by;
            ++m.segment;
        });
    }
    Recorded& without_clock() {
        settings.has_clock = false;
        return ahead(-messages.front().time);
    }
};

Recorded copy_of(const Messages& messages) { return {messages}; }

struct Merged {
    test::Collector out;
    Counts counts;
    std::optional<Conflict> conflict;
    std::size_t most_held = 0;
};

Merged merged(const std::vector<Recorded>& inputs, std::size_t block = 50, Settings settings = {}) {
    for (const Recorded& input : inputs) settings.inputs.push_back(input.settings);
    Merged result;
    MessageUnion all(settings, result.out);
    std::vector<std::size_t> messages(inputs.size());
    std::vector<std::size_t> gaps(inputs.size());
    std::size_t read = 0;
    while (const auto n = all.wanted()) {
        const Recorded& input = inputs[*n];
        for (std::size_t count = 0; count < block && messages[*n] < input.messages.size(); ++count, ++read) {
            const mil1553::MessageView next(std::span(input.messages).subspan(messages[*n]));
            while (gaps[*n] < input.gaps.size() && input.gaps[gaps[*n]].start <= next.head().timestamp())
                all.inlet(*n).push_gap(input.gaps[gaps[*n]++]);
            all.inlet(*n).push(next.pieces());
            messages[*n] += next.pieces().size();
        }
        if (messages[*n] == input.messages.size()) all.inlet(*n).finish();
        result.most_held =
            std::max(result.most_held, read - std::min(read, inputs.size() * result.out.messages.size()));
    }
    result.counts = all.counts();
    result.conflict = all.conflict();
    return result;
}

// Bus by bus, but for `losses`.
testing::AssertionResult lists(const Merged& result, Messages expected, Ticks slack = {}) {
    if (result.conflict) return testing::AssertionFailure() << "refused";
    Messages got = result.out.messages;
    if (!result.out.finished || !std::ranges::is_sorted(got, {}, &Message::timestamp))
        return testing::AssertionFailure() << "unfinished, or out of order";
    std::ranges::stable_sort(got, {}, &Message::bus);
    std::ranges::stable_sort(expected, {}, &Message::bus);
    for (std::size_t n = 0; n < std::min(got.size(), expected.size()); ++n) {
        Message message = got[n];
        message.losses = 0;
        if (std::chrono::abs(message.time - expected[n].time) <= slack) message.time = expected[n].time;
        if (slack > Ticks{}) message.estimated = expected[n].estimated;
        if (message != expected[n])
            return testing::AssertionFailure()
                   << "message " << n << " of " << got.size() << " is at " << format_time(got[n].time)
                   << ", and not as sent at " << format_time(expected[n].time);
    }
    if (got.size() != expected.size()) return testing::AssertionFailure() << got.size() << " of " << expected.size();
    return testing::AssertionSuccess();
}

TEST(MessageUnion, EachInputFillsTheOthersFades) {
    const Messages sent = traffic_for(1s);
    const Merged result = merged({copy_of(sent).fade(100ms, 300ms), copy_of(sent).fade(500ms, 600ms)});
    EXPECT_TRUE(lists(result, sent));
    EXPECT_THAT(result.out.gaps, IsEmpty());
    EXPECT_EQ(result.out.messages.back().losses, 0);
    EXPECT_EQ(result.counts.inputs[0].only, 100);
    EXPECT_EQ(result.counts.inputs[1].only, 200);
    EXPECT_EQ(result.counts.inputs[1].sound, 900);
}

TEST(MessageUnion, AGapRemainsWhereEveryInputHasOne) {
    const Messages sent = traffic_for(1s);
    const Merged result = merged(
        {copy_of(sent).fade(100ms, 400ms).fade(700ms, 750ms, 2), copy_of(sent).fade(200ms, 500ms).fade(680ms, 720ms)});
    const Recorded expected = copy_of(sent).fade(200ms, 400ms).fade(700ms, 720ms, 2);
    EXPECT_TRUE(lists(result, expected.messages));
    EXPECT_EQ(result.out.gaps, expected.gaps);
    EXPECT_EQ(result.out.messages.back().losses, 2);
    EXPECT_EQ(result.out.messages.rbegin()[1].losses, 1);
}

TEST(MessageUnion, TwoRepeatsThatAreEachDamagedInOneInputAreNotTakenForOneMessage) {
    const Messages sent = traffic_for(1s);
    Recorded first = copy_of(sent);
    Recorded second = copy_of(sent);
    first.messages[604].errors = second.messages[600].errors = error::link;
    second.messages[600].time += 300us;
    Merged result = merged({first, second});
    std::erase_if(result.out.messages, [](const Message& m) { return m.has(error::link); });
    EXPECT_TRUE(lists(result, sent));
}

TEST(MessageUnion, AFaultyTransferThatOneMonitorSplitsIsListedOnce) {
    Messages sent = traffic_for(1s);
    Recorded split = copy_of(sent);
    Message tail = sent[602];
    tail.time = sent[600].time + 100us;
    for (std::size_t n = 0; n < tail.size; ++n) sent[600].add(Role::Data, tail.words[n]);
    sent[600].errors = split.messages[600].errors = error::word_count;
    split.messages.insert(split.messages.begin() + 601, tail);
    EXPECT_TRUE(lists(merged({copy_of(sent), split}), sent));
}

TEST(MessageUnion, FollowsAClockThatIsOffAndDrifts) {
    const Messages sent = traffic_for(2s);
    const auto fast = [](Ticks time) { return time + 1300ms + (time - takeoff) / 20'000; };
    const Merged result = merged({copy_of(sent).fade(1500ms, 1600ms), copy_of(sent).fade(300ms, 900ms).clock(fast)});
    EXPECT_TRUE(lists(result, sent, 15us));
    EXPECT_NEAR(in_seconds(result.counts.inputs[1].offset.value()), 1.3, 1e-4);
}

TEST(MessageUnion, TrafficThatNeverChangesIsTiedByTheClocks) {
    const Messages sent = traffic_for(1s, false);
    EXPECT_TRUE(lists(merged({copy_of(sent).between(0s, 700ms), copy_of(sent).between(400ms, 1s).ahead(700us)}), sent));
}

TEST(MessageUnion, TagsWinOverEstimatesAndResponseTimesAreKept) {
    Messages sent = traffic_for(1s);
    for (Message& message : sent) message.response[0] = 60;
    std::mt19937 random(1);
    Ticks latest{};
    const Recorded downlink = copy_of(sent).fade(200ms, 300ms).each([&](Message& m) {
        latest = m.time = std::max(latest + 100us, m.time + Ticks(random() % 60'000));
        m.estimated = true;
        m.response[0] = Message::unknown_response;
    });
    EXPECT_TRUE(lists(merged({downlink, copy_of(sent)}), sent));
}

TEST(MessageUnion, CoarseTimesStillPair) {
    const Messages sent = traffic_for(1s);
    const auto coarse = [](Ticks time) { return floor_to(time, 10ms); };
    EXPECT_TRUE(
        lists(merged({copy_of(sent).fade(500ms, 600ms), copy_of(sent).fade(200ms, 300ms).clock(coarse)}), sent, 10ms));
}

TEST(MessageUnion, BusesAreNumberedAsInTheFirstInputEvenIfItBeginsLater) {
    const Messages sent = traffic_for(4s);
    const auto as_channels = [](Message& m) { m.bus = m.bus == 1 ? 2 : 1; };
    const Merged result = merged({copy_of(sent).between(3s, 4s), copy_of(sent).between(0s, 3500ms).each(as_channels)});
    EXPECT_TRUE(lists(result, sent));
    EXPECT_THAT(result.counts.inputs[1].buses,
                ElementsAre(BusMatch{1, 2, BusMatch::Basis::Messages}, BusMatch{2, 1, BusMatch::Basis::Messages}));
}

TEST(MessageUnion, ABusThatOnlyOneInputHasIsKept) {
    const Messages sent = traffic_for(500ms);
    Recorded downlink = copy_of(sent);
    std::erase_if(downlink.messages, [](const Message& m) { return m.bus == 2; });
    const Merged result = merged({downlink, copy_of(sent).each([](Message& m) { m.bus = m.bus == 1 ? 7 : 1; })});
    EXPECT_TRUE(lists(result, sent));
    EXPECT_THAT(result.counts.inputs[1].buses,
                ElementsAre(BusMatch{1, 2, BusMatch::Basis::Alone}, BusMatch{7, 1, BusMatch::Basis::Messages}));
}

TEST(MessageUnion, AnInputMayCarryOnlySomeOfTheMessages) {
    const Messages sent = traffic_for(1s);
    Recorded downlink = copy_of(sent);
    std::erase_if(downlink.messages, [](const Message& m) { return m.time % 12ms >= 2ms; });
    EXPECT_TRUE(lists(merged({downlink, copy_of(sent)}), sent));
    EXPECT_TRUE(lists(merged({copy_of(sent), downlink}), sent));
}

TEST(MessageUnion, SidesAndErrorsComeFromTheInputThatHasThem) {
    Messages sent = traffic_for(300ms);
    sent[100].side = mil1553::Side::B;
    sent[120].errors = error::invalid_word;
    sent[120].roles[2] = Role::Faulty;
    Recorded plain = copy_of(sent);
    plain.messages[100].side = mil1553::Side::A;
    plain.messages[120].errors = error::unspecified;
    plain.messages[120].size = 2;
    EXPECT_TRUE(lists(merged({plain, copy_of(sent)}), sent));
}

TEST(MessageUnion, ADamagedCopyVanishesWhateverWasDamaged) {
    const Messages sent = traffic_for(1s);
    Recorded poor = copy_of(sent);
    for (const std::size_t n : {5U, 200U, 400U, 600U}) poor.messages[n].errors = error::link;
    poor.messages[200].words[0] ^= 0x8000;
    poor.messages[400].bus = 9;
    poor.messages[600].time += 900us;
    EXPECT_TRUE(lists(merged({poor, copy_of(sent)}), sent));
}

TEST(MessageUnion, AMessageThatIsDamagedEverywhereIsListedOnce) {
    Messages sent = traffic_for(500ms);
    sent[200].errors = sent[400].errors = error::link;
    Recorded other = copy_of(sent);
    other.messages[200].words[1] ^= 1;
    EXPECT_TRUE(lists(merged({copy_of(sent), other.fade(380ms, 420ms)}), sent));
}

TEST(MessageUnion, AMessageThatAnInputsEndCutIsTakenFromTheOther) {
    const Messages sent = traffic_for(500ms);
    Recorded early = copy_of(sent).between(0s, 300ms);
    early.messages.back().size = 3;
    early.messages.back().errors = error::no_response;
    EXPECT_TRUE(lists(merged({early, copy_of(sent)}), sent));
}

TEST(MessageUnion, SoundCopiesThatDifferAreVotedOnOrMarked) {
    const Messages sent = traffic_for(300ms);
    Recorded wrong = copy_of(sent);
    wrong.messages[150].words[2] ^= 0x0300;

    Messages marked = wrong.messages;
    marked[150].errors = error::link;
    const Merged two = merged({wrong, copy_of(sent)});
    EXPECT_TRUE(lists(two, marked));
    EXPECT_EQ(two.counts.disputed, 1);

    Messages repaired = sent;
    repaired[150].repaired = 1;
    const Merged three = merged({wrong, copy_of(sent), copy_of(sent)});
    EXPECT_TRUE(lists(three, repaired));
    EXPECT_EQ(three.counts.voted, 1);
}

TEST(MessageUnion, TheSameDataTwiceHasOneVote) {
    const Messages sent = traffic_for(300ms);
    Recorded wrong = copy_of(sent);
    wrong.messages[250].words[2] ^= 0x0300;
    Recorded declared = wrong;
    declared.settings.same_as = 0;
    EXPECT_EQ(merged({wrong, declared, copy_of(sent)}).counts.disputed, 1);
    wrong.messages[20].errors = error::link;
    EXPECT_EQ(merged({wrong, wrong, copy_of(sent)}).counts.disputed, 1);
}

TEST(MessageUnion, AnotherFlightIsRefusedBeforeAnyOutput) {
    const Messages sent = traffic_for(500ms);
    const auto expect_refused = [&](const std::function<void(Message&)>& change, Conflict::Kind kind) {
        const Merged result = merged({copy_of(sent), copy_of(sent).each(change)});
        ASSERT_TRUE(result.conflict);
        EXPECT_EQ(std::tuple(result.conflict->kind, result.conflict->first, result.conflict->second),
                  std::tuple(kind, 0, 1));
        EXPECT_THAT(result.out.messages, IsEmpty());
    };
    expect_refused([](Message& m) { m.words[2] ^= 0x0101; }, Conflict::Kind::WordsDiffer);
    expect_refused(
        [](Message& m) {
            if (m.words[1] != 0) m.words[2] ^= 1;
        },
        Conflict::Kind::WordsDiffer);
    expect_refused([](Message& m) { m.words[0] ^= 0x8000; }, Conflict::Kind::NothingInCommon);
}

TEST(MessageUnion, InputsThatComeApartLaterAreRefusedThere) {
    const Messages sent = traffic_for(1500ms);
    const Recorded other = copy_of(sent).each([](Message& m) {
        if (m.time >= takeoff + 1s) m.words[2] ^= 1;
    });
    const Merged result = merged({copy_of(sent), other}, 50, {.max_offset = 100ms});
    ASSERT_TRUE(result.conflict);
    EXPECT_LE(result.out.messages.size(), 1000);
}

TEST(MessageUnion, TheTimeBetweenTwoPartsIsAGapOrANewSegment) {
    for (const bool changes : {true, false}) {
        const Messages sent = traffic_for(1s, changes);
        const Recorded early = copy_of(sent).between(0s, 400ms);
        for (const Ticks pause : {0s, 5s}) {
            const Recorded late = copy_of(sent).between(600ms, 1s).ahead(pause);
            Messages both = early.messages;
            both.insert(both.end(), late.messages.begin(), late.messages.end());
            const Merged result = merged({late, early});
            EXPECT_TRUE(lists(result, both));
            EXPECT_THAT(result.out.gaps, ElementsAre(Gap{.start = early.messages.back().timestamp(),
                                                         .end = late.messages.front().time,
                                                         .cause = GapCause::BetweenInputs}));
        }
        const Merged apart = merged({copy_of(sent).between(600ms, 1s).ahead(1h), early});
        EXPECT_EQ(apart.out.messages.back().segment, 1);
        EXPECT_THAT(apart.out.gaps, IsEmpty());
    }
}

TEST(MessageUnion, AStepOfBothClocksIsOneNewSegment) {
    for (const Ticks by : {1h, -1h}) {
        const Recorded stepped = copy_of(traffic_for(1s)).step(500ms, by);
        EXPECT_TRUE(lists(merged({stepped, Recorded(stepped).ahead(3ms)}), stepped.messages));
    }
}

TEST(MessageUnion, AStepOfOneClockIsTakenOut) {
    const Messages sent = traffic_for(1500ms);
    const auto within_segment = [](Ticks time) { return time < takeoff + 700ms ? time : time + 1s; };
    for (const Recorded& stepped :
         {copy_of(sent).step(700ms, 1h), copy_of(sent).step(700ms, -1h), copy_of(sent).clock(within_segment)}) {
        EXPECT_TRUE(lists(merged({copy_of(sent), stepped}, 50, {.max_offset = 100ms}), sent));
        EXPECT_TRUE(lists(merged({stepped, copy_of(sent)}, 50, {.max_offset = 100ms}), sent));
    }
}

TEST(MessageUnion, AnInputWithoutAClockIsPlacedByItsTraffic) {
    const Messages sent = traffic_for(2s);
    const Settings settings{.max_offset = 100ms};
    EXPECT_TRUE(
        lists(merged({copy_of(sent).between(0s, 1500ms).without_clock(), copy_of(sent).between(1s, 2s)}, 50, settings),
              sent));
    EXPECT_TRUE(
        lists(merged({copy_of(sent).between(1s, 2s).without_clock(), copy_of(sent).between(0s, 1500ms)}, 50, settings),
              sent));

    const Merged apart = merged({copy_of(sent).between(0s, 500ms), copy_of(sent).between(1s, 2s).without_clock()});
    EXPECT_FALSE(apart.counts.inputs[1].is_placed);
    EXPECT_EQ(apart.out.messages.size(), 1500);
    EXPECT_EQ(apart.out.messages.back().segment, 1);
}

TEST(MessageUnion, LongAndDatingMessagesPassWhole) {
    Messages sent = traffic_for(300ms);
    sent[100].dating = true;
    Message babble = sent.back();
    sent.pop_back();
    babble.errors = error::word_count;
    mil1553::append_pieces(babble, std::vector<mil1553::Word>(80, {Role::Data, 7}), sent);
    Recorded other = copy_of(sent).ahead(1ms);
    other.messages.erase(other.messages.begin() + 100);
    EXPECT_TRUE(lists(merged({copy_of(sent), other}), sent));
}

TEST(MessageUnion, HoldsLittleAndDoesNotDependOnTheBlocks) {
    const Messages sent = traffic_for(3s);
    const std::vector inputs{copy_of(sent).fade(500ms, 900ms), copy_of(sent).fade(800ms, 1s).ahead(2ms)};
    const Merged small = merged(inputs, 1, {.max_offset = 100ms});
    const Merged whole = merged(inputs, sent.size(), {.max_offset = 100ms});
    EXPECT_LT(small.most_held, 1000);
    EXPECT_TRUE(small.out.messages == whole.out.messages);
    EXPECT_EQ(small.out.gaps, whole.out.gaps);
}

TEST(MessageUnion, AnEmptyInputHoldsNothingUp) {
    const Messages sent = traffic_for(100ms);
    EXPECT_TRUE(lists(merged({Recorded{}, copy_of(sent)}), sent));
    EXPECT_TRUE(lists(merged({Recorded{}, Recorded{}}), {}));
}

TEST(MessageUnion, LiveItGoesOnWithoutASilentInputAndTakesItBack) {
    const Messages sent = traffic_for(2s);
    const std::span all_sent(sent);
    Merged result;
    MessageUnion all({.inputs = {{}, {}}, .max_offset = 50ms, .is_live = true}, result.out);
    all.inlet(1).push(all_sent.first(500));
    all.inlet(0).push(all_sent.first(1200));
    EXPECT_EQ(all.wanted(), 1);
    EXPECT_LT(result.out.messages.size(), 500);

    all.go_on_without(1);
    EXPECT_GT(result.out.messages.size(), 1000);
    all.inlet(1).push(all_sent.subspan(500));
    all.inlet(0).finish();
    all.inlet(1).finish();
    EXPECT_TRUE(lists(result, sent));
    EXPECT_EQ(all.counts().inputs[0].only, 0);
    EXPECT_EQ(all.counts().inputs[1].only, 800);
    EXPECT_EQ(all.counts().inputs[1].shared, 1200);
}

TEST(MessageUnion, LiveAPauseOfEveryInputHoldsNothingBackAndLosesNothing) {
    const Messages sent = traffic_for(1s);
    Merged result;
    MessageUnion all({.inputs = {{}, {}}, .max_offset = 50ms, .is_live = true}, result.out);
    for (std::size_t at = 0; at < sent.size(); at += 5) {
        for (const std::size_t input : {0U, 1U}) all.inlet(input).push(std::span(sent).subspan(at, 5));
        if (at != 500) continue;
        for (const std::size_t input : {0U, 1U}) all.go_on_without(input);
        EXPECT_EQ(result.out.messages.size(), 505);
    }
    for (const std::size_t input : {0U, 1U}) all.inlet(input).finish();
    EXPECT_TRUE(lists(result, sent));
    EXPECT_EQ(all.counts().inputs[1].shared, sent.size());
}

TEST(MessageUnion, LiveItGoesOnWithoutAnInputThatDisagrees) {
    const Messages sent = traffic_for(1s);
    const Recorded other = copy_of(sent).each([](Message& m) { m.words[2] ^= 0x0101; });
    Merged result;
    MessageUnion all({.inputs = {{}, {}}, .max_offset = 50ms, .is_live = true}, result.out);
    all.inlet(1).push(other.messages);
    all.inlet(0).push(sent);
    EXPECT_EQ(all.conflict().value().second, 1);
    all.inlet(0).finish();
    all.inlet(1).finish();
    EXPECT_TRUE(lists(result, sent));
}

}  // namespace
}  // namespace rebus::unite
