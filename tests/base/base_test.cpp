#include "base/calendar.h"
#include "base/text.h"
#include "support/support.h"

namespace rebus::test::base_test {
namespace {

TEST(Time, CountsTicksFromTheFirstDay) {
    EXPECT_EQ(parse_time("097:09:03:06.123456"), Ticks(83'269'861'234'560));
    EXPECT_EQ(format_time(Ticks(83'269'861'234'560)), "097:09:03:06.1234560");
    EXPECT_EQ(format_time(Ticks(-1)), "000:23:59:59.9999999");
}

TEST(Time, RefusesWhatNoClockShows) {
    for (const char* text : {"", "097:24:00:00", "097:09:60:00", "097:09:03:60", "09:03:06", "097:09:03:06.12345678",
                             "097:09:03:-6", "097:09:03:"}) {
        EXPECT_EQ(parse_time(text), std::nullopt) << text;
    }
}

TEST(BitPeriod, DoesNotDriftOverAnHourAtAnAwkwardRate) { EXPECT_EQ(BitPeriod(3'000'000).of(3'000'000LL * 3600), 1h); }

TEST(Calendar, RunsOnOverTheYearsEndAndLearnsItsLength) {
    Calendar calendar({});
    EXPECT_EQ(calendar.unwrap(at("001:00:00:00.5"), at("365:23:59:59.9")), at("366:00:00:00.5"));
    EXPECT_EQ(calendar.year_days(), 365);
    EXPECT_EQ(calendar.unwrap(at("365:23:59:59.95"), at("366:00:00:00.5")), at("365:23:59:59.95"));
    EXPECT_EQ(time_of_year(at("366:00:00:00.5"), 365), at("001:00:00:00.5"));
}

TEST(Calendar, RunsOnWithAClockThatCountsFromMidnight) { EXPECT_EQ(Calendar({}).unwrap(1s, 24h), 24h + 1s); }

TEST(Calendar, AStepIsOverTwoSecondsBackOrTenForward) {
    Calendar calendar({});
    EXPECT_EQ(calendar.unwrap(98s, 100s), 98s);
    EXPECT_EQ(calendar.unwrap(110s, 100s), 110s);
    EXPECT_EQ(calendar.unwrap(98s - Ticks(1), 100s), std::nullopt);
    EXPECT_EQ(calendar.unwrap(110s + Ticks(1), 100s), std::nullopt);
}

TEST(BitWriter, PutsTheEarliestBitInTheTopOfEachByte) {
    Memory out;
    BitWriter writer(out);
    writer.put(0b101, 3);
    writer.put(0xFAF320, 24);
    writer.finish();
    EXPECT_EQ(out.bytes, from_hex("BF5E6400"));
}

TEST(TextCleaner, ReadsTextHoweverItWasSaved) {
    using namespace std::string_view_literals;
    for (const auto raw : {"a\xC3\xA9\nb"sv,
                           "\xEF\xBB\xBF"
                           "a\xC3\xA9\r\nb"sv,
                           "a\xE9\rb\0\0\x1A"sv, "a\xE9\r\r\nb"sv,
                           "\xFF\xFE"
                           "a\0\xE9\0\r\0\n\0b\0"sv,
                           "\0a\0\xE9\0\n\0b"sv}) {
        EXPECT_EQ(clean_text(raw), "a\xC3\xA9\nb");
    }
}

RC_GTEST_PROP(TextCleaner, DoesNotDependOnHowBlocksAreCut, (const std::string& raw)) {
    TextCleaner cleaner;
    std::string clean;
    in_blocks(raw.size(), any_cuts(6),
              [&](std::size_t offset, std::size_t size) { cleaner.push(raw.substr(offset, size), clean); });
    cleaner.finish(clean);
    RC_ASSERT(clean == clean_text(raw));
}

TEST(TextCleaner, ReadsUtf32ByItsMark) {
    using namespace std::string_view_literals;
    EXPECT_EQ(clean_text("\xFF\xFE\0\0x\0\0\0\x00\xF6\x01\0"sv), "x\xF0\x9F\x98\x80");
    EXPECT_EQ(clean_text("\0\0\xFE\xFF\0\0\0x\0\x01\xF6\x00"sv), "x\xF0\x9F\x98\x80");
}

TEST(TextCleaner, LeavesTextThatOpensLikeUtf7Alone) { EXPECT_EQ(clean_text("+/v8 +AGE-"), "+/v8 +AGE-"); }

TEST(TextCleaner, TakesAnUnfinishedLastCharacterAsLatin1ButAnOddByteOfUtf16AsPadding) {
    using namespace std::string_view_literals;
    EXPECT_EQ(clean_text("caf\xE9"), "caf\xC3\xA9");
    EXPECT_EQ(clean_text("x\0y\0\x1A"sv), "xy");
}

TEST(TextCleaner, ACopyGoesOnFromTheMiddleOfACharacter) {
    TextCleaner original;
    std::string clean;
    original.push("price \xE2\x82", clean);
    TextCleaner copy;
    copy = original;
    std::string other;
    original.push("!", other);
    copy.push("\xAC \xE9!", clean);
    EXPECT_EQ(clean, "price \xE2\x82\xAC \xC3\xA9!");
}

TEST(Text, IsCutShortBetweenCharacters) {
    EXPECT_EQ(printable("a\xC3\xA9z", 2), "a\xC3\xA9...");
    EXPECT_EQ(printable("a\xE9", 2), "a\xC3\xA9");
}

TEST(Text, KeepsControlCodesOffTheTerminal) { EXPECT_EQ(printable("a\x1B[2J\xC2\x9B"), "a?[2J?"); }

TEST(Text, CountsInWords) {
    EXPECT_EQ(counted(1, "frame"), "1 frame");
    EXPECT_EQ(counted(1'234'567, "sync loss"), "1,234,567 sync losses");
}

TEST(Wire, AssigningAStageHandsOverItsStateAndNotItsSink) {
    Memory first;
    Memory second;
    BitWriter original(first);
    original.put(0xA, 4);
    BitWriter twin(second);
    twin = original;
    twin.put(0xB, 4);
    twin.flush();
    EXPECT_THAT(first.bytes, IsEmpty());
    EXPECT_THAT(second.bytes, ElementsAre(0xAB));
}

TEST(OncePerCause, GoesByCodeAndSubjectAndNotByTheText) {
    OncePerCause once;
    EXPECT_TRUE(once.admits(Diagnostic::warning("late", "1 message came late", "usb")));
    EXPECT_FALSE(once.admits(Diagnostic::warning("late", "2 messages came late", "usb")));
    EXPECT_TRUE(once.admits(Diagnostic::warning("late", "2 messages came late", "udp")));
    EXPECT_TRUE(once.admits(Diagnostic::warning("lost", "2 messages came late", "udp")));
}

TEST(Seconds, AreDigitsWithUpToSevenDecimals) {
    EXPECT_EQ(parse_seconds("12"), 12s);
    EXPECT_EQ(parse_seconds("12."), 12s);
    EXPECT_EQ(parse_seconds(".05"), 50ms);
    EXPECT_EQ(parse_seconds("0.0000001"), Ticks(1));
    for (const char* text : {"", ".", "-1", "+1", "1.2.3", "1e3", "1. 5", "0.00000001", "1000000001", "1,5"})
        EXPECT_EQ(parse_seconds(text), std::nullopt) << text;
}

}  // namespace
}  // namespace rebus::test::base_test
