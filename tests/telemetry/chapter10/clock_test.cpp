#include "base/calendar.h"
#include "telemetry/chapter10/recording_rig.h"

namespace rebus::test::chapter10_clock_test {
namespace {

using namespace chapter10;

constexpr Ticks start_of_2024 = 1'704'067'200s;

MadeRecording timed_by(DataType type, const std::string& body) {
    MadeRecording recording;
    recording.add(type, 1, 5s, from_hex(body));
    recording.add_message(6s);
    return recording;
}

TEST(NetworkTime, GivesUtcFromNtpAndFromPtp) {
    for (const char* body :
         {"21000000 A5009265 0065CD1D", "11000000 A5009265 0065CD1D", "01000000 007F3CE9 00000080"}) {
        const DecodedRecording got(timed_by(DataType::NetworkTime, body));
        EXPECT_THAT(got.times, ElementsAre(1500ms)) << body;
        EXPECT_THAT(got.warnings, IsEmpty());
    }
}

TEST(NetworkTime, KeysSayWhatPtpSecondsCount) {
    const MadeRecording recording = timed_by(DataType::NetworkTime, "21000000 A5009265 0065CD1D");
    EXPECT_THAT(DecodedRecording(recording, "--set chapter10.ptp_time=utc").times, ElementsAre(38500ms));
    EXPECT_THAT(DecodedRecording(recording, "--set chapter10.tai_minus_utc_s=36").times, ElementsAre(2500ms));
}

TEST(NetworkTime, NtpRunsOnPastItsWrapIn2036) {
    EXPECT_THAT(DecodedRecording(timed_by(DataType::NetworkTime, "01000000 00000000 00000000")).times,
                ElementsAre(at("038:06:28:17")));
}

TEST(NetworkTime, GivesWayToFormat1) {
    MadeRecording recording = timed_by(DataType::NetworkTime, "01000000 007F3CE9 00000080");
    recording.add(DataType::Time, 9, 6s, time_body({5h}));
    EXPECT_THAT(DecodedRecording(recording).times, ElementsAre(5h));
}

TEST(InvalidTime, SetsNoClockUnlessAKeySaysSo) {
    for (const auto& [type, body] : {std::pair{DataType::Time, "F1000000 0007 0000 0100"},
                                     {DataType::Time, "0F000000 0007 0000 0100"},
                                     {DataType::NetworkTime, "00000000 077F3CE9 00000000"}}) {
        MadeRecording recording = timed_by(type, body);
        EXPECT_THAT(DecodedRecording(recording, "--set chapter10.invalid_time=use").times, ElementsAre(8s));
        recording.add_time(7s, 3h);
        const DecodedRecording got(recording);
        EXPECT_THAT(got.times, ElementsAre(3h - 1s));
        EXPECT_THAT(got.warnings, ElementsAre(HasSubstr("invalid in 1 time packet")));
    }
}

TEST(TimePacket, HasTheLeapYearBitOnDay366AndNotInTheYearAfter) {
    const auto has_bit = [](ClockReading reading) { return (time_body(reading)[1] & 1) != 0; };
    EXPECT_TRUE(has_bit({at("366:12:00:00")}));
    EXPECT_TRUE(has_bit({at("100:12:00:00"), 366}));
    EXPECT_FALSE(has_bit({at("365:12:00:00")}));
    EXPECT_FALSE(has_bit({366 * day + 1s, 366}));
}

TEST(TimePacket, AShortStepBackAndGpsTimeAreToldOf) {
    MadeRecording recording = timed_by(DataType::Time, "51000000 0000 0012 0001");
    recording.add_time(7s, at("100:12:00:01"));
    EXPECT_THAT(DecodedRecording(recording).warnings,
                ElementsAre(HasSubstr("set the clock back"), HasSubstr("GPS time")));
}

TEST(SecondaryHeaders, FollowACounterThatDriftsAndSkipABadOne) {
    MadeRecording recording;
    std::vector<Ticks> sent;
    for (Ticks since{}; since < 10min; since += 5s) {
        const bool is_bad = since == 0s || since == 5min;
        recording.add_message(since + since / 20'000, static_cast<std::uint16_t>(2 + since / 5s % 2));
        recording.add_secondary_header(start_of_2024 + 1h + since + (is_bad ? 1s : 0s), !is_bad);
        sent.push_back(1h + since);
    }
    const DecodedRecording got(recording);
    ASSERT_EQ(got.times.size(), sent.size());
    for (std::size_t n = 0; n < sent.size(); ++n) EXPECT_LE(std::chrono::abs(got.times[n] - sent[n]), 250us) << n;
    EXPECT_EQ(got.report["chapter10"]["bad_secondary_headers"], 2);
    EXPECT_EQ(DecodedRecording(recording, "--set chapter10.ptp_time=tai").times.back(), sent.back() - 37s);
}

TEST(SecondaryHeaders, ThatAreRoundedKeepTheIntervalsAndAStepBackIsSaid) {
    MadeRecording recording;
    for (Ticks rtc{}; rtc < 2s; rtc += 93ms) {
        recording.add_message(rtc);
        recording.add_secondary_header(start_of_2024 + 1h + floor_to(rtc, 10ms));
    }
    const std::vector<Ticks> times = DecodedRecording(recording).times;
    ASSERT_EQ(times.size(), 22U);
    for (std::size_t n = 1; n < times.size(); ++n) EXPECT_LT(std::chrono::abs(times[n] - times[n - 1] - 93ms), 20us);

    recording.add_message(2100ms);
    recording.add_secondary_header(start_of_2024 + 1h + 1600ms);
    EXPECT_THAT(DecodedRecording(recording).warnings,
                testing::Contains(HasSubstr("1 secondary header set the clock back")));
}

TEST(SecondaryHeaders, PassWithASumOfBytesOrOfWords) {
    EXPECT_TRUE(passes_secondary_checksum(from_hex("77E2010C 0A000000 0000 7001")));
    EXPECT_TRUE(passes_secondary_checksum(from_hex("38FB260A B0446D38 0000 7B82")));
    EXPECT_FALSE(passes_secondary_checksum(from_hex("38FB260A B1446D38 0000 7B82")));
}

TEST(SecondaryHeaders, ThatStandStillOrDisagreeDoNotMoveTheClock) {
    MadeRecording recording;
    for (const Ticks rtc : {0ms, 100ms, 200ms}) {
        recording.add_message(rtc);
        recording.add_secondary_header(start_of_2024 + 1h);
    }
    recording.add_message(300ms, 3);
    recording.add_secondary_header(start_of_2024 + 5h);
    EXPECT_THAT(DecodedRecording(recording).times, ElementsAre(1h, 1h + 100ms, 1h + 200ms, 1h + 300ms));
}

TEST(SecondaryHeaders, AreFollowedAcrossAStepOnlyIfTheyKeepTime) {
    const auto with_times = [](const std::vector<Ticks>& times) {
        MadeRecording recording;
        Ticks rtc{};
        for (const Ticks time : times) {
            recording.add_message(rtc += 1s);
            recording.add_secondary_header(start_of_2024 + time);
        }
        return DecodedRecording(recording);
    };
    EXPECT_THAT(with_times({1h, 1h + 1s, 5h, 5h + 1s}).times, ElementsAre(1h, 1h + 1s, 5h, 5h + 1s));
    const DecodedRecording wild = with_times({1h, 9h, 5h, 7h});
    EXPECT_THAT(wild.times, ElementsAre(1h, 1h + 1s, 1h + 2s, 1h + 3s));
    EXPECT_THAT(wild.warnings, testing::Contains(HasSubstr("3 secondary headers kept no step")));
}

TEST(SecondaryHeaders, GiveChapter4TimeInEitherOrderOfItsWords) {
    const Ticks time = 0x12345678 * Ticks(10ms) + 999us;
    EXPECT_EQ(absolute_stamp({}, 0x1234'5678'03E7'0000), time);
    EXPECT_EQ(absolute_stamp({}, 0x0000'03E7'5678'1234), time);
}

// The clock reads each of these in turn, a second apart, and a message comes half a second after each.
DecodedRecording with_readings(const Strings& readings) {
    MadeRecording recording;
    Ticks rtc{};
    for (const std::string& reading : readings) {
        recording.add(DataType::Time, 1, rtc += 1s, from_hex("01000000 00" + reading));
        recording.add_message(rtc + 500ms);
    }
    return DecodedRecording(recording);
}

TEST(LeapSecond, TimeRunsOnHoweverTheRecorderShowsIt) {
    const Ticks midnight = 181 * day;
    for (const char* second : {"60 5923 8101", "59 5923 8101", "00 0000 8201"}) {
        const DecodedRecording got = with_readings({"59 5923 8101", second, "00 0000 8201", "01 0000 8201"});
        EXPECT_THAT(got.times, ElementsAre(midnight - 500ms, midnight + 500ms, midnight + 1500ms, midnight + 2500ms));
        EXPECT_THAT(got.warnings, ElementsAre(HasSubstr("leap second before 00:00:00")));
    }
}

TEST(LeapSecond, EndsTheYearOrComesInLocalTime) {
    EXPECT_THAT(with_readings({"59 5923 6503", "60 5923 6503", "00 0000 0100"}).times,
                ElementsAre(365 * day - 500ms, 500ms, 1500ms));
    const DecodedRecording local = with_readings({"60 5916 8101", "00 0017 8101"});
    EXPECT_THAT(local.times, ElementsAre(at("181:17:00:00.5"), at("181:17:00:01.5")));
    EXPECT_THAT(local.warnings, ElementsAre(HasSubstr("before 17:00:00")));
}

TEST(LeapSecond, CountsOnceAndIsForgottenAtAStep) {
    const Ticks midnight = 181 * day;
    LeapSeconds leaps;
    EXPECT_EQ(leaps.unwrap(100 * day, 100 * day + 1s), 100 * day);
    EXPECT_EQ(leaps.unwrap(midnight, midnight + 1s), midnight + 1s);
    EXPECT_EQ(leaps.unwrap(midnight - 100ms, midnight - 100ms), midnight - 100ms);
    EXPECT_EQ(leaps.unwrap(midnight + 1h, midnight + 1h + 1s), midnight + 1h + 1s);
    EXPECT_EQ(leaps.unwrap(midnight + 5h, midnight + 2h), midnight + 5h);
}

}  // namespace
}  // namespace rebus::test::chapter10_clock_test
