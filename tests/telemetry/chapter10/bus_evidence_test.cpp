#include "telemetry/chapter10/recording_rig.h"

namespace rebus::test::bus_evidence_test {
namespace {

using namespace chapter10;
using enum StampPosition;

// Short and long messages in turn, close together.
Messages busy_bus(std::uint16_t bus = 2) {
    Messages messages;
    for (Ticks time = 1s; messages.size() < 40; time += mil1553::MessageView(messages.back()).duration() + 10us) {
        messages.push_back(message(
            messages.size() % 2 == 0 ? "C2821 D1234 S2800/60" : "C3444 S3000/60 D0001 D0002 D0003 D0004", time, bus));
    }
    return messages;
}

std::vector<Ticks> times_of(const Messages& messages) {
    std::vector<Ticks> times;
    for (const mil1553::Message& one : messages) times.push_back(one.time);
    return times;
}

// One message in each packet, so that no packet can tell alone.
MadeRecording recorded(const Messages& messages, StampPosition declared, StampPosition marked) {
    MadeRecording recording;
    recording.add_time(0s, 0s);
    for (mil1553::Message one : messages) {
        if (marked == LastBit) one.time += mil1553::MessageView(one).duration();
        if (marked == CommandEnd) one.time += mil1553::word_time;
        recording.add_messages({one}, declared);
    }
    return recording;
}

TEST(BusStamps, AreBelievedWhereTheTrafficAgrees) {
    for (const StampPosition position : {FirstBit, LastBit, CommandEnd}) {
        const DecodedRecording got(recorded(busy_bus(), position, position));
        EXPECT_EQ(got.times, times_of(busy_bus()));
        EXPECT_THAT(got.warnings, IsEmpty());
    }
}

TEST(BusStamps, FollowTheTrafficFromTheFirstMessageWhereItDisagrees) {
    for (const auto& [declared, marked] : {std::pair{LastBit, FirstBit}, {FirstBit, LastBit}, {CommandEnd, LastBit}}) {
        const DecodedRecording got(recorded(busy_bus(), declared, marked));
        EXPECT_EQ(got.times, times_of(busy_bus()));
        EXPECT_THAT(got.warnings, ElementsAre(HasSubstr("40 messages read that way. To overrule")));
    }
}

TEST(BusStamps, AQuietBusGoesWithTheOthers) {
    Messages messages = busy_bus();
    messages.insert(messages.begin(), message("C2821 D1234 S2800/60", 500ms, 3));
    EXPECT_EQ(DecodedRecording(recorded(messages, LastBit, FirstBit)).times, times_of(messages));
}

TEST(BusStamps, ACommandThatSupersedesOnTheOtherSideIsNoEvidence) {
    Messages messages;
    for (Ticks time = 1s; time < 2s; time += 20ms) {
        messages.push_back(message("C3444 S3000/60 D0001 D0002 D0003 D0004", time, 2));
        messages.emplace_back(message("C2821 D1234 S2800/60", time + 80us, 2)).side = mil1553::Side::B;
    }
    EXPECT_EQ(DecodedRecording(recorded(messages, FirstBit, FirstBit)).times, times_of(messages));
}

TEST(BusStamps, TheKeyDecides) {
    const DecodedRecording got(recorded(busy_bus(), LastBit, FirstBit), "--set chapter10.stamps=last-bit");
    EXPECT_EQ(got.times.front(), 1s - 64us);
    EXPECT_THAT(got.warnings, IsEmpty());
}

TEST(BusBytes, AreFoundForEachChannelUnlessTheKeyDecides) {
    Messages messages{message("C21D7", 500ms, 2, mil1553::error::no_response)};
    for (mil1553::Message one : busy_bus()) {
        for (std::uint16_t& word : one.words) word = __builtin_bswap16(word);
        messages.push_back(one);
    }
    for (const Ticks time : {2000ms, 2100ms, 2200ms}) messages.push_back(message("C4021 D1234 S4000/60", time, 3));
    const MadeRecording recording = recorded(messages, FirstBit, FirstBit);
    const DecodedRecording got(recording);
    EXPECT_EQ(std::tuple(got.first_words.at(0), got.first_words.at(1), got.first_words.back()),
              std::tuple("D721", "2821", "4021"));
    EXPECT_THAT(got.warnings, ElementsAre(HasSubstr("on bus 2, commands fit")));
    EXPECT_EQ(DecodedRecording(recording, "--set chapter10.bus_bytes=low-first").first_words.at(1), "2128");
    EXPECT_EQ(DecodedRecording(recording, "--set chapter10.bus_bytes=high-first").first_words.back(), "2140");
}

}  // namespace
}  // namespace rebus::test::bus_evidence_test
