#include "bus/comparison/comparer.h"

#include "bus/comparison/locator.h"
#include "support/support.h"

namespace rebus::test::comparer_test {
namespace {

using comparison::first;
using comparison::second;

// Three commands on each of two buses at 50 Hz. One data word counts the cycles, unless it is steady.
Messages cycles(std::size_t count, bool is_steady = false) {
    Messages messages;
    for (std::size_t n = 0; n < 6 * count; ++n) {
        mil1553::Message one = message("C2821 D0000 S2800/60", n / 6 * 20ms + n % 6 * 300us, n % 2 == 0 ? 1 : 2);
        one.words[0] = static_cast<std::uint16_t>(0x2821 + n % 6 / 2 * 0x20);
        if (!is_steady && n % 6 < 2) one.words[1] = static_cast<std::uint16_t>(n / 6);
        messages.push_back(one);
    }
    return messages;
}

template <class Change>
Messages changed(Messages messages, Change change) {
    for (mil1553::Message& one : messages) change(one);
    return messages;
}

Messages without(Messages messages, Ticks from, Ticks to) {
    std::erase_if(messages, [&](const mil1553::Message& one) { return one.time >= from && one.time < to; });
    return messages;
}

struct Outcome final : comparison::DifferenceSink {
    void take(const comparison::Difference& difference) override { times.push_back(difference.time); }
    [[nodiscard]] std::vector<std::uint64_t> counts() const {
        const comparison::Verdicts& verdicts = result.verdicts;
        return {verdicts.same, verdicts.changed, verdicts.only[first], verdicts.only[second], verdicts.unknown};
    }

    std::vector<Ticks> times;
    comparison::Result result;
};

// With a small window, so that it has to slide.
Outcome compared(const Messages& a, const Messages& b, std::optional<std::pair<Ticks, Ticks>> gap = {},
                 const std::vector<comparison::IgnoredWords>& ignored = {}) {
    const std::array inputs{&a, &b};
    std::array<std::size_t, 2> next{};
    const auto feed_both = [&](auto& stage) {
        while (stage.wants_more(first) || stage.wants_more(second)) {
            const std::size_t n =
                stage.wants_more(first) && (next[first] <= next[second] || !stage.wants_more(second)) ? first : second;
            if (next[n] == inputs[n]->size()) {
                stage.end(n);
                continue;
            }
            const mil1553::Message& one = (*inputs[n])[next[n]++];
            stage.push(n, {mil1553::MessageView(one), one.time, ignored});
        }
    };
    comparison::Locator locator;
    feed_both(locator);
    Outcome outcome;
    comparison::Comparer comparer({}, locator.placement().offset, outcome, 1024);
    if (gap) comparer.push_gap(second, gap->first, gap->second, {});
    next = {};
    do {
        feed_both(comparer);
        comparer.settle();
    } while (comparer.wants_more(first) || comparer.wants_more(second));
    outcome.result = comparer.result();
    return outcome;
}

TEST(Comparer, FindsTheOffsetAndTheDrift) {
    const Messages sent = cycles(1000);
    const Outcome outcome = compared(sent, changed(sent, [](auto& one) { one.time += 7h + one.time / 10'000; }));
    EXPECT_THAT(outcome.counts(), ElementsAre(6000, 0, 0, 0, 0));
    EXPECT_NEAR(in_seconds(outcome.result.clocks->offset - 7h), 0.001, 1e-5);
    EXPECT_NEAR(outcome.result.clocks->drift_ppm.value(), 100, 0.1);
}

TEST(Comparer, AgreesWhateverBecomesOfTheTimes) {
    for (const bool is_steady : {false, true}) {
        const Messages sent = cycles(1000, is_steady);
        const auto quicker = changed(sent, [](auto& one) { one.time -= floor_to(one.time, 20ms) * 4 / 5; });
        const auto stepped = changed(sent, [](auto& one) { one.time += one.time >= 9s ? 1h + 7ms : 0ms; });
        const auto delayed = changed(sent, [](auto& one) { one.time += one.time / 20ms % 3 * 900us; });
        for (const Messages& other : {quicker, stepped, delayed})
            EXPECT_THAT(compared(sent, other).counts(), ElementsAre(6000, 0, 0, 0, 0)) << is_steady;
    }
}

TEST(Comparer, TellsWhereAWholeCycleOfSteadyTrafficIsMissing) {
    const Messages sent = cycles(500, true);
    const Outcome outcome = compared(sent, without(sent, 3s, 3s + 20ms));
    EXPECT_THAT(outcome.counts(), ElementsAre(2994, 0, 6, 0, 0));
    EXPECT_THAT(outcome.times, Each(testing::AllOf(testing::Ge(Ticks(3s)), testing::Lt(Ticks(3s + 20ms)))));
}

TEST(Comparer, ComesBackIntoStepAfterMoreThanItsWindowIsMissing) {
    const Messages sent = cycles(1500);
    const Messages holed = without(sent, 5s, 25s);
    EXPECT_THAT(compared(sent, holed).counts(), ElementsAre(3000, 0, 6000, 0, 0));
    EXPECT_THAT(compared(holed, sent).counts(), ElementsAre(3000, 0, 0, 6000, 0));
    EXPECT_THAT(compared(sent, holed, {{5s, 25s - 1ms}}).counts(), ElementsAre(3000, 0, 0, 0, 6000));
}

TEST(Comparer, FindsAShortCaptureFarIntoAFlight) {
    const Messages sent = cycles(2000);
    const Messages capture =
        changed(without(without(sent, 0s, 30s), 30s + 40ms, 1h), [](auto& one) { one.time -= 30s; });
    const Outcome outcome = compared(sent, capture);
    EXPECT_THAT(outcome.counts(), ElementsAre(12, 0, 11'988, 0, 0));
    EXPECT_EQ(outcome.result.clocks->offset, -30s);
    EXPECT_EQ(outcome.result.outside[first], 11'988U);
}

TEST(Comparer, CountsADamagedMessageAndItsPartnerAsOneUnknown) {
    const Messages sent = cycles(20);
    Messages damaged = sent;
    damaged[40].words[0] ^= 0x1000;
    damaged[40].errors = mil1553::error::link;
    EXPECT_THAT(compared(sent, damaged).counts(), ElementsAre(119, 0, 0, 0, 1));
}

TEST(Comparer, LeavesOutTheWordsThatItIsToldTo) {
    const Messages sent = cycles(300);
    const Messages other = without(changed(sent, [](auto& one) { one.words[1] ^= 0x8000; }), 1s, 1s + 1us);
    EXPECT_THAT(compared(sent, other).counts(), ElementsAre(0, 1799, 1, 0, 0));
    EXPECT_THAT(compared(sent, other, {}, {{.words = 1}}).counts(), ElementsAre(1799, 0, 1, 0, 0));
    EXPECT_THAT(compared(sent, other, {}, {{traffic::Exclusion{.subaddress = 2}, 1}}).counts(),
                ElementsAre(600, 1199, 1, 0, 0));
}

TEST(Comparer, ACounterThatRunsAheadMovesNothing) {
    std::mt19937 random(1);
    const Messages sent = changed(cycles(300), [&](auto& one) {
        if (one.words[0] != 0x2821) one.words[1] = static_cast<std::uint16_t>(random());
    });
    const Messages ahead = changed(sent, [](auto& one) { ++one.words[1]; });
    EXPECT_THAT(compared(sent, ahead).counts(), ElementsAre(0, 1800, 0, 0, 0));
}

TEST(Comparer, FindsTwoCapturesThatShareOnlyAPart) {
    const Messages sent = cycles(300);
    const Messages later = changed(without(sent, 0s, 3s), [](auto& one) { one.time -= 3s; });
    EXPECT_THAT(compared(without(sent, 4s, 1h), later).counts(), ElementsAre(300, 0, 900, 600, 0));
}

RC_GTEST_PROP(Comparer, FindsExactlyTheEditsThatWereMadeInTimeOrder, ()) {
    const Messages sent = cycles(250, *rc::gen::arbitrary<bool>());
    std::mt19937 random(*rc::gen::arbitrary<unsigned>());
    Messages other;
    std::array<std::uint64_t, 3> edits{};
    for (mil1553::Message one : sent) {
        const std::size_t edit = one.time < 20ms ? edits.size() : random() % 60;
        if (edit < edits.size()) ++edits[edit];
        one.time += 3h + Ticks(random() % 60);
        if (edit == 0) one.words[2] ^= 1;
        if (edit != 1) other.push_back(one);
        if (edit == 2) other.push_back(message("CFC01", one.time + 100us, one.bus));
    }
    const Outcome outcome = compared(sent, other);
    RC_ASSERT(outcome.counts() ==
              (std::vector<std::uint64_t>{sent.size() - edits[0] - edits[1], edits[0], edits[1], edits[2], 0}));
    RC_ASSERT(std::ranges::is_sorted(outcome.times));
}

}  // namespace
}  // namespace rebus::test::comparer_test
