#include "telemetry/chapter10/marks_body.h"
#include "telemetry/chapter10/packet_rig.h"

namespace rebus::test::marks_test {
namespace {

using chapter10::DataType;
using chapter10::Marks;
using mil1553::Gap;
using mil1553::GapCause;
using mil1553::Message;
namespace error = mil1553::error;

const char* const sound = "C2821 D1234 S2800/60";

Message in_segment(std::uint32_t segment, Ticks time, std::uint16_t year_days = 0) {
    Message one = message(sound, time);
    one.segment = segment;
    one.year_days = year_days;
    return one;
}

// Each is in a packet of its own.
Messages marked() {
    Messages all{message("C2822 E1234 D5678", 1000ms, 1, error::link | error::no_response),
                 message("C2821 D1234 S2800/60", 1100ms, 1, error::sync),
                 message("C2822 D0001", 1200ms, 0, error::overflow | error::word_count),
                 message("C2822 D1234 E5678 S2800/60", 1300ms, 200, error::invalid_word),
                 message("D0001 S2800/300", 1400ms, 1, error::format | error::unspecified),
                 message("C2821 D1234 S2800/4000", 1500ms),
                 message(sound, 1600ms)};
    all.back().estimated = true;
    all.back().losses = 1;
    std::vector<mil1553::Word> words(100, {mil1553::Role::Data, 7});
    words[80].role = mil1553::Role::Faulty;
    Message head = message("C2820", 1700ms, 1, error::link);
    head.losses = 2;
    mil1553::append_pieces(head, words, all);
    return all;
}

TEST(Marks, EveryMarkComesBackFromAFileAndFromANetwork) {
    for (const auto medium : {chapter10::Medium::File, chapter10::Medium::Network}) {
        const ReadBack got(recorded(marked(), {}, medium).bytes());
        EXPECT_EQ(got.messages, marked());
        EXPECT_EQ(got.counts.marks.lost_packets + got.counts.marks.doubted_messages, 0U);
    }
}

TEST(Marks, AFlightThatNeedsNoneHasNone) {
    Messages sent = flight(500ms);
    sent.push_back(message("C2821 D1234", 1000 * 1h, 1, error::no_response | error::sync));
    sent.back().segment = 1;
    EXPECT_THAT(recorded(sent).places_of(DataType::UserDefined), IsEmpty());
}

TEST(Marks, GapsLeaveTheOtherPacketsAsTheyWere) {
    const Messages sent{message(sound, 5s), message(sound, 5050ms), message(sound, 9s)};
    PacketList file = recorded(sent, {{.start = {0, 2s}, .end = 5s}, {.start = {0, 5060ms}, .end = 9s}});
    for (const std::size_t place : file.places_of(DataType::UserDefined)) file.packets[place].clear();
    EXPECT_EQ(file.bytes(), recorded(sent).bytes());
}

TEST(Marks, HaveTheDocumentedLayoutOnAChannelOfTheirOwn) {
    const PacketList file = recorded({message("C2821 E1234", 1s, 200, error::link)});
    ASSERT_THAT(file.places_of(DataType::UserDefined, 201), ElementsAre(2, 3, 5));
    ByteVector body = file.body(3);
    std::fill_n(body.begin() + 17, 4, 0);
    EXPECT_EQ(body, from_hex("00000000 52454255534D4B31 010600 C800 00000000 070300 0000 80 080400 0000 4345"
                             "090A00 0000 FFFFFFFF FFFFFFFF"));
    EXPECT_EQ(chapter10::MarkedPacket::of(1, bytes_of("123456789")).crc, 0xCBF43926U);
}

TEST(Marks, GapsComeBackToTheTickInEverySegment) {
    const Messages sent{in_segment(0, 5h), in_segment(0, 5h + 40s), in_segment(2, 1h)};
    const std::vector<Gap> gaps{{.start = {0, 5h - 3s - Ticks(1)}, .end = 5h, .cause = GapCause::Silence},
                                {.start = {0, 5h + Ticks(7)}, .end = 5h + 39s, .cause = GapCause::Packet, .bus = 0},
                                {.start = {0, 5h + 41s}, .end = 5h + 99s, .cause = GapCause::Track},
                                {.start = {1, 3h + Ticks(3)}, .end = 3h + 1s, .cause = GapCause::Damage},
                                {.start = {2, 1h - 20ms}, .end = 1h - 10ms, .cause = GapCause::EncoderOverflow},
                                {.start = {2, 1h + 4s}, .end = 1h + 4s, .bus = 9}};
    const ReadBack got(recorded(sent, gaps).bytes());
    EXPECT_EQ(got.gaps, gaps);
    EXPECT_EQ(got.messages, sent);
    EXPECT_EQ(got.late_gaps, 0U);
}

TEST(Marks, AGapThatComesAfterItsSegmentKeepsIt) {
    PacketList file;
    chapter10::BusWriter writer({1}, {}, file);
    const Gap gap{.start = {0, 5h + 1ms}, .end = 5h + 1s, .bus = 1};
    writer.push(Messages{in_segment(0, 5h), in_segment(1, 1h)});
    writer.push_gap(gap);
    writer.finish();
    EXPECT_THAT(ReadBack(file.bytes()).gaps, ElementsAre(gap));
}

TEST(Marks, GapsCrossTheYearsEnd) {
    const Ticks new_year = 365 * day;
    const std::vector<Gap> gaps{{.start = {0, new_year - 2s}, .end = new_year + 3s, .year_days = 365}};
    const Message after = in_segment(0, new_year + 3s, 365);
    for (const Messages& sent : {Messages{in_segment(0, new_year - 3s), after}, Messages{after}}) {
        const ReadBack got(recorded(sent, gaps).bytes());
        EXPECT_EQ(got.gaps, gaps);
        EXPECT_EQ(got.messages, sent);
    }
}

TEST(Marks, LapsTooShortToShowAsAStepStaySegments) {
    for (const Ticks step : {Ticks(-1s), Ticks{}, Ticks(5s), Ticks(-day)}) {
        const Ticks first = 2 * day - 500ms;
        const Messages sent{in_segment(0, first), in_segment(0, first + 1s), in_segment(1, first + 1s + step),
                            in_segment(1, first + 2s + step), in_segment(2, first + 2s + 2 * step)};
        EXPECT_EQ(ReadBack(recorded(sent).bytes()).messages, sent);
    }
}

TEST(Marks, ThousandsOfGapsBeforeTheFirstMessageAllComeBack) {
    std::vector<Gap> gaps;
    for (int n = 0; n < 2500; ++n) gaps.push_back({.start = {0, 1h + n * 2ms}, .end = 1h + n * 2ms + 1ms});
    EXPECT_EQ(ReadBack(recorded({message(sound, 1h + 6s)}, gaps).bytes()).gaps, gaps);
}

TEST(Marks, NoLostOrDamagedMarksPacketGoesUnsaidOrBlamesTheVehicle) {
    const Messages sent = marked();
    const PacketList whole = recorded(sent);
    const std::vector<std::size_t> places = whole.places_of(DataType::UserDefined);
    for (const std::size_t place : std::span(places).subspan(1, places.size() - 2)) {
        for (const std::size_t damage_at : {0U, 30U, 40U}) {
            PacketList file = whole;
            file.packets[place][damage_at] ^= 1;
            if (damage_at == 0) file.packets[place].clear();
            const ReadBack got(file.bytes());
            EXPECT_EQ(got.counts.marks.lost_packets, 1U);
            ASSERT_EQ(got.messages.size(), sent.size());
            for (std::size_t n = 0; n < sent.size(); ++n) {
                EXPECT_TRUE(!sent[n].has(error::in_transit) || got.messages[n].has(error::in_transit));
                EXPECT_TRUE(sent[n].estimated || !got.messages[n].estimated);
            }
        }
    }
}

TEST(Marks, AreNotPutOnThePacketAfterOneThatIsLost) {
    PacketList file = recorded({message("C2821 E1234", 1s, 1, error::link), message(sound, 2s)});
    file.packets[file.places_of(DataType::Mil1553).front()].clear();
    const ReadBack got(file.bytes());
    EXPECT_THAT(got.messages, ElementsAre(message(sound, 2s)));
    EXPECT_EQ(got.counts.marks.lost_packets, 1U);
}

// Of one message, `C2821 D1234 no-response`, whose marks packet has been rewritten.
ReadBack with_marks(const std::vector<chapter10::MessageMarks>& messages, const std::string& more_records = "") {
    Message sent = message("C2821 D1234", 1s, 1, error::no_response);
    sent.estimated = true;
    PacketList file = recorded({sent});
    Marks marks = chapter10::read_marks_body(file.body(3)).value();
    marks.messages = messages;
    ByteVector body = chapter10::marks_body(marks);
    for (const std::uint8_t byte : from_hex(more_records)) body.push_back(byte);
    file.replace_body(3, body);
    return ReadBack(file.bytes());
}

TEST(Marks, ThatContradictTheirPacketAreRefusedWhole) {
    const chapter10::MessageMarks fair{.estimated = true};
    for (const ReadBack& got :
         {with_marks({{.estimated = true, .errors = 0}}), with_marks({{.errors = error::link}}),
          with_marks({{.roles = "CDD"}}), with_marks({{.roles = "CX"}}),
          with_marks({fair, {.index = 1, .estimated = true}}), with_marks({{.response = std::array{-5, 0}}}),
          with_marks({fair}, "05FFFF"), with_marks({fair}, "020100 00"),
          with_marks({fair}, "021A00 00000000 0000000000000080 FFFFFFFFFFFFFF7F 0000 00 00 0000")}) {
        EXPECT_THAT(got.messages, ElementsAre(message("C2821 D1234", 1s, 1, error::no_response)));
        EXPECT_THAT(got.gaps, IsEmpty());
        EXPECT_EQ(got.counts.marks.lost_packets, 1U);
    }
}

TEST(Marks, RecordsOfALaterReleaseAreSteppedOver) {
    const ReadBack got = with_marks({{.estimated = true}}, "400300 0000 02");
    EXPECT_TRUE(got.messages.at(0).estimated);
    EXPECT_EQ(got.counts.marks.lost_packets, 0U);
}

TEST(Marks, ARecordingWithoutThemKeepsItsSyncErrorsEvenAfterOneWithThem) {
    PacketList file = recorded(marked());
    file.packets.push_back(recorded({message(sound, 1h, 1, error::sync)}).bytes());
    EXPECT_EQ(ReadBack(file.bytes()).messages.back().errors, error::sync);
}

RC_GTEST_PROP(Marks, DoNotDependOnHowBlocksAreCut, (unsigned seed)) {
    ByteVector file = recorded(marked(), {{.start = {0, 1050ms}, .end = 1060ms}}).bytes();
    std::mt19937 random(seed);
    file.erase(file.begin() + static_cast<std::ptrdiff_t>(random() % file.size()));
    const ReadBack whole(file);
    const ReadBack cut(file, {}, any_cuts(300));
    RC_ASSERT(whole.messages == cut.messages && whole.gaps == cut.gaps && whole.counts == cut.counts);
}

}  // namespace
}  // namespace rebus::test::marks_test
