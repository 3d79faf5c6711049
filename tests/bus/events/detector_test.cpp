#include "bus/events/detector.h"

#include "bus/events/selective_detector.h"
#include "bus/listing/event_writer.h"
#include "bus/traffic/select.h"
#include "support/support.h"

namespace rebus::test::detector_test {
namespace {

namespace error = mil1553::error;
using mil1553::Message;

constexpr Ticks period = 20ms;
constexpr std::string_view answered = "C2C21 S2800 D0001";  // RT 5 transmits.
constexpr std::string_view other = "C3821 D0001 S3800";     // RT 7 receives.

struct Log final : events::EventSink {
    void push(const events::Event& event) override { all.push_back(event); }

    // As "silent 5 200-400 x11", in milliseconds.
    [[nodiscard]] Strings brief() const {
        Strings lines;
        for (const events::Event& event : all) {
            lines.push_back(fmt::format("{} {} {}-{} x{}", name(event.kind), event.rt ? std::to_string(*event.rt) : "-",
                                        event.start.time / 1ms, event.end.time / 1ms, event.count));
        }
        return lines;
    }

    std::vector<events::Event> all;
};

Message unanswered() { return message("C2C21", {}, 1, error::no_response); }

// In each of 100 turns, RT 5's message and then RT 7's. RT 5's is `changed` from turn `from` up to `to`.
Messages schedule(int from = 0, int to = 0, const std::optional<Message>& changed = {}) {
    Messages all;
    for (int turn = 0; turn < 100; ++turn) {
        if (auto first = turn >= from && turn < to ? changed : message(answered)) {
            first->time = turn * period;
            all.push_back(*first);
        }
        all.push_back(message(other, turn * period + 1ms));
    }
    return all;
}

// The messages that a gap covers are lost.
void play(mil1553::MessageSink& sink, const Messages& messages, const std::vector<mil1553::Gap>& gaps = {}) {
    auto gap = gaps.begin();
    for (const Message& one : messages) {
        for (; gap != gaps.end() && gap->start <= one.timestamp(); ++gap) sink.push_gap(*gap);
        const auto covers = [&](const mil1553::Gap& any) {
            return any.touches_bus(one.bus) && any.start.time <= one.time && one.time <= any.end;
        };
        if (std::ranges::none_of(gaps, covers)) sink.push({&one, 1});
        sink.set_watermark(one.timestamp());
    }
    sink.finish();
}

Log detect(const Messages& messages, const std::vector<mil1553::Gap>& gaps = {}) {
    Log log;
    events::Detector detector(log);
    play(detector, messages, gaps);
    return log;
}

Strings detect_selected(const Messages& messages, const traffic::Selection& selection) {
    Log log;
    Collector end;
    events::SelectiveDetector detector({}, log);
    traffic::Select select(selection, detector.after(end));
    play(detector.before(select), messages);
    return log.brief();
}

TEST(Events, SteadyTrafficAndRetriedTimeOutsGiveNone) {
    EXPECT_THAT(detect(flight(5s)).all, IsEmpty());
    EXPECT_THAT(detect(schedule(10, 11, unanswered())).all, IsEmpty());
}

TEST(Events, ASilenceEndsBeforeTheAnswerOrWithTheInput) {
    EXPECT_THAT(detect(schedule(10, 12, unanswered())).brief(), ElementsAre("silent 5 200-220 x2"));
    EXPECT_EQ(detect(schedule(90, 100, unanswered())).all.at(0).text,
              "RT 5 did not answer 10 times, up to the end of the input");
    EXPECT_EQ(detect(schedule(0, 100, unanswered())).all.at(0).text,
              "RT 5 did not answer 100 times, and was never heard");
}

TEST(Events, AnRtToRtSilenceIsThatOfTheTerminalWhoseStatusIsMissing) {
    const auto twice = [](std::string_view words) {
        return detect({message(words, 0ms, 1, error::no_response), message(words, 20ms, 1, error::no_response)})
            .brief();
    };
    EXPECT_THAT(twice("C3821 C2C21"), ElementsAre("silent 5 0-20 x2"));
    EXPECT_THAT(twice("C3821 C2C21 S2800 D0001"), ElementsAre("silent 7 0-20 x2"));
    EXPECT_THAT(twice("CF821 C2C21"), ElementsAre("silent 5 0-20 x2"));
    EXPECT_THAT(twice("C2C02"), ElementsAre("silent 5 0-20 x2"));
    EXPECT_THAT(twice("CF821 D0001"), IsEmpty());
}

TEST(Events, ASilenceGoesOnAcrossAGapButTwoStraysAreNotJoinedByOne) {
    const Log log = detect(schedule(10, 50, unanswered()), {{.start = {0, 390ms}, .end = 590ms}});
    EXPECT_THAT(log.brief(), ElementsAre("gap - 390-590 x0", "silent 5 200-980 x30"));
    EXPECT_THAT(log.all.back().text, HasSubstr("some data was lost"));
    EXPECT_THAT(detect(schedule(19, 31, unanswered()), {{.start = {0, 390ms}, .end = 590ms}}).brief(),
                ElementsAre("gap - 390-590 x0"));
}

TEST(Events, WhatTheLinkDamagedIsNoFaultOfTheVehicle) {
    for (const std::string_view words : {"C2C21", "C2C21 S2808", "E1234 D0001", "C4C21 S2800"}) {
        Message damaged = message(words, {}, 1, error::link | error::no_response | error::word_count);
        damaged.side = mil1553::Side::B;
        EXPECT_THAT(detect(schedule(30, 60, damaged)).all, IsEmpty()) << words;
    }
}

TEST(Events, FaultsASecondApartAreTwoEpisodes) {
    const Log log = detect({message(answered, 0ms, 1, error::sync), message(answered, 999ms, 1, error::format),
                            message(answered, 1999ms, 1, error::sync)});
    EXPECT_THAT(log.brief(), ElementsAre("error 5 0-999 x2", "error 5 1999-1999 x1"));
    EXPECT_EQ(log.all[0].text, "RT 5 had 2 faulty messages: 1 sync, 1 format");
}

TEST(Events, AStrayFaultOnAPoorLinkSaysSo) {
    const Log log = detect({message(other, 0ms, 1, error::link), message(answered, 100ms, 1, error::sync),
                            message(answered, 5s, 1, error::sync)});
    EXPECT_THAT(log.all.at(0).text, HasSubstr("the link was poor"));
    EXPECT_EQ(log.all.at(1).text, "RT 5 had 1 faulty message: sync");
}

TEST(Events, APauseNextToDamageStopsNothingThoughNoGapTellsOfIt) {
    Messages marked = schedule();
    std::erase_if(marked, [](const Message& one) { return one.time > 390ms && one.time < 1790ms; });
    Messages counted = marked;
    EXPECT_THAT(detect(marked).brief(), ElementsAre("stopped 5 380-380 x1", "stopped 7 381-381 x1"));
    marked[38].errors = error::link;
    EXPECT_THAT(detect(marked).all, IsEmpty());
    for (Message& one : counted) one.losses = one.time > 1s ? 1 : 0;
    EXPECT_THAT(detect(counted).all, IsEmpty());
}

TEST(Events, AFaultCountsForEachTerminalThatTookPart) {
    const auto once = [](std::string_view words) { return detect({message(words, {}, 1, error::sync)}).brief(); };
    EXPECT_THAT(once("C3821 C2C21 S2800 D0001 S3800"), ElementsAre("error 5 0-0 x1", "error 7 0-0 x1"));
    EXPECT_THAT(once("CF821 C2C21 S2800 D0001"), ElementsAre("error 5 0-0 x1"));
    EXPECT_THAT(once("CF821 D0001"), ElementsAre("error 31 0-0 x1"));
    EXPECT_THAT(once("E2C21"), ElementsAre("error - 0-0 x1"));
}

TEST(Events, AStatusBitMustStaySetInSoundMessages) {
    const Log log = detect(schedule(10, 15, message("C2C21 S2808")));
    EXPECT_THAT(log.brief(), ElementsAre("status 5 200-280 x5"));
    EXPECT_EQ(log.all[0].text, "RT 5 kept its busy bit set for 5 answers");
    EXPECT_THAT(detect(schedule(10, 11, message("C2C21 S2808"))).all, IsEmpty());
    EXPECT_THAT(detect(schedule(10, 15, message("C2C21 S2FFF", {}, 1, error::invalid_word))).brief(),
                ElementsAre("error 5 200-280 x5"));
}

TEST(Events, ASideIsChangedByTenMessagesAndNotByNine) {
    Message on_b = message(answered);
    on_b.side = mil1553::Side::B;
    EXPECT_THAT(detect(schedule(10, 19, on_b)).all, IsEmpty());
    EXPECT_THAT(detect(schedule(10, 20, on_b)).brief(), ElementsAre("side 5 200-200 x1", "side 5 400-400 x1"));
    EXPECT_THAT(detect(schedule(9, 100, on_b)).all, IsEmpty());
}

TEST(Events, ACommandStopsAfterTenSteadyIntervalsAndFiveMissedTurns) {
    EXPECT_THAT(detect(schedule(11, 16)).brief(), ElementsAre("stopped 5 200-200 x1"));
    EXPECT_THAT(detect(schedule(11, 15)).all, IsEmpty());
    EXPECT_THAT(detect(schedule(10, 100)).all, IsEmpty());
    EXPECT_THAT(detect(schedule(97, 100)).all, IsEmpty());
}

TEST(Events, OnlyAGapOfItsOwnBusExcusesACommand) {
    EXPECT_THAT(detect(schedule(), {{.start = {0, 390ms}, .end = 1790ms}}).brief(), ElementsAre("gap - 390-1790 x0"));
    EXPECT_THAT(detect(schedule(20, 30), {{.start = {0, 390ms}, .end = 590ms, .bus = 2}}).brief(),
                ElementsAre("gap - 390-590 x0", "stopped 5 380-380 x1"));
    EXPECT_THAT(detect(schedule(25, 100), {{.start = {0, 390ms}, .end = 590ms}}).brief(),
                ElementsAre("gap - 390-590 x0", "stopped 5 380-380 x1"));
}

TEST(Events, ShortGapsThatEachHideOneTurnStopNothing) {
    std::vector<mil1553::Gap> gaps;
    for (int turn = 20; turn < 40; ++turn) gaps.push_back({.start = {0, turn * period}, .end = turn * period + 100us});
    EXPECT_THAT(detect(schedule(), gaps).brief(), Each(testing::StartsWith("gap")));
}

TEST(Events, ABusThatIsMissingOnlyFromTheLastSecondHasNotStopped) {
    const auto bus_two_ends_at = [](Ticks end) {
        Messages all = schedule();
        for (Message& one : all) one.bus = one.words[0] == 0x2C21 ? 2 : 1;
        std::erase_if(all, [&](const Message& one) { return one.bus == 2 && one.time > end; });
        return detect(all).brief();
    };
    EXPECT_THAT(bus_two_ends_at(1s), IsEmpty());
    EXPECT_THAT(bus_two_ends_at(500ms), ElementsAre("stopped 5 500-500 x1"));
}

TEST(Events, AStepOfTheClockEndsEpisodesAndStopsNoCommand) {
    Messages all = schedule(98, 100, unanswered());
    for (Message one : schedule()) {
        one.segment = 1;
        one.time += 1h;
        all.push_back(one);
    }
    EXPECT_THAT(detect(all).brief(), ElementsAre("silent 5 1960-1980 x2", "segment - 3600000-3600000 x0"));
}

TEST(Events, LiveTheWatermarkEndsEpisodesUnlessItLeapsOverAGap) {
    const auto after_watermarks = [](Ticks from, Ticks to) {
        Log log;
        Collector end;
        events::SelectiveDetector detector({.is_live = true}, log);
        mil1553::MessageSink& sink = detector.before(detector.after(end));
        for (const Message& one : schedule(99, 100, message(answered, {}, 1, error::sync))) {
            sink.push({&one, 1});
            sink.set_watermark(one.timestamp());
        }
        for (Ticks time = from; time < to; time += 10ms) sink.set_watermark({0, time});
        return log.brief();
    };
    EXPECT_THAT(after_watermarks(2s, 3100ms),
                ElementsAre("stopped 5 1980-1980 x1", "stopped 7 1981-1981 x1", "error 5 1980-1980 x1"));
    EXPECT_THAT(after_watermarks(7s, 8s), ElementsAre("error 5 1980-1980 x1"));
}

TEST(Events, ASelectionInventsNothingAndKeepsWholeWhatItTouches) {
    Messages strays = schedule();
    for (std::size_t turn = 0; turn < 100; turn += 4)
        strays[2 * turn] = message("C2C21", strays[2 * turn].time, 1, error::no_response);
    EXPECT_THAT(detect_selected(strays, {.errors_only = true}), IsEmpty());

    const Messages silent = schedule(10, 50, unanswered());
    const traffic::Bound half{traffic::Bound::Kind::Elapsed, 500ms};
    const traffic::Bound later{traffic::Bound::Kind::Elapsed, 1s};
    EXPECT_THAT(detect_selected(silent, {.to = half}), ElementsAre("silent 5 200-980 x40"));
    EXPECT_THAT(detect_selected(silent, {.from = half}), ElementsAre("silent 5 200-980 x40"));
    EXPECT_THAT(detect_selected(silent, {.from = later}), IsEmpty());
    EXPECT_THAT(detect_selected(silent, {.terminals = {7}}), IsEmpty());
}

TEST(Events, ASelectionMayTakeAMessageLate) {
    Log log;
    Collector held;
    Collector end;
    events::SelectiveDetector detector({}, log);
    mil1553::MessageSink& before = detector.before(held);
    before.push(schedule(10, 50, unanswered()));
    before.set_watermark({0, 2s});
    detector.after(end).push({&held.messages[40], 1});
    before.finish();
    EXPECT_THAT(log.brief(), ElementsAre("silent 5 200-980 x40"));
}

TEST(Events, WhatIsBeyondTheBoundsIsCounted) {
    Log log;
    events::FlightWatch watch(false, log);
    for (mil1553::BusNumber bus = 0; bus < events::FlightWatch::most_buses + 3; ++bus)
        watch.note(message(answered, {}, bus), true);
    EXPECT_EQ(watch.unwatched(), 3U);
    Message pair = message("C0000 C0000");
    for (unsigned n = 0; n < events::FlightWatch::most_commands; ++n) {
        pair.words[1] = static_cast<std::uint16_t>(n);
        watch.note(pair, true);
    }
    EXPECT_EQ(watch.unwatched(), 3 + events::FlightWatch::most_buses);
}

TEST(EventWriter, KeepsABusNameAsTextInEveryFormat) {
    const auto written = [](listing::EventFormat format) {
        Memory out;
        listing::EventWriter(format, {{1, "=\"A\",\n"}}, out).push(detect(schedule(10, 12, unanswered())).all.at(0));
        return out.text();
    };
    EXPECT_EQ(written(listing::EventFormat::Text),
              "001:00:00:00.2000000     20.0 ms  silent   bus 1 (=\"A\",?): RT 5 did not answer 2 times\n");
    EXPECT_THAT(written(listing::EventFormat::Csv),
                testing::EndsWith(",silent,1,5,2,RT 5 did not answer 2 times,1,\"'=\"\"A\"\",\n\",\n"));
    EXPECT_EQ(written(listing::EventFormat::JsonLines),
              R"({"time":"001:00:00:00.2000000","end":"001:00:00:00.2200000","event":"silent","bus":1,"rt":5,)"
              R"("count":2,"text":"RT 5 did not answer 2 times","segment":1,"bus_name":"=\"A\",\n"})"
              "\n");
}

}  // namespace
}  // namespace rebus::test::detector_test
