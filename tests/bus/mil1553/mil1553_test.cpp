#include "bus/mil1553/transfer.h"
#include "bus/mil1553/waveform.h"
#include "support/support.h"

namespace rebus::test::mil1553_test {
namespace {

using namespace mil1553;

Errors errors_in(std::string_view words, Revision revision = Revision::B) {
    Message judged = message(words);
    judged.revision = revision;
    return check_protocol(judged).errors;
}

std::vector<Sync> syncs_of(const Message& sent) {
    std::vector<Sync> syncs;
    for_each_wire_word(MessageView(sent), [&](const WireWord& word) { syncs.push_back(word.sync); });
    return syncs;
}

TEST(CommandWord, HasItsFieldsWhereTheStandardPutsThem) {
    const Command command{0x2822};
    EXPECT_EQ(std::tuple(command.rt(), command.transmit(), command.subaddress(), command.data_words()),
              std::tuple(5U, false, 1U, 2U));
    EXPECT_EQ(Command{0x2820}.data_words(), 32U);
    EXPECT_EQ(mode_name({0x2C02}), "transmit-status");
    EXPECT_EQ(mode_name({0xF811}), "synchronize-with-data");
    EXPECT_TRUE(Command{0xF811}.broadcast());
}

TEST(Transfer, AllTenFormatsAreLegalAndComplete) {
    for (const char* words :
         {"C2822 D1234 DABCD S2800", "C2C21 S2800 D0001", "C3181 C1581 S1000 D2000 S3000", "C2C02 S2800",
          "C2C10 S2800 D0001", "C2811 D0001 S2800", "CF821 D0001", "CF981 C1581 S1000 D2000", "CFC01", "CF811 D0001"}) {
        const Message legal = message(words);
        EXPECT_EQ(check_protocol(legal).errors, 0) << words;
        EXPECT_TRUE(check_protocol(legal).complete) << words;
        const Transfer transfer = Transfer::of({legal.words[0]}, legal.command(1));
        ASSERT_EQ(transfer.size(), legal.size) << words;
        for (std::size_t n = 0; n < legal.size; ++n) EXPECT_EQ(transfer.role_at(n), legal.roles[n]) << words;
    }
}

TEST(Transfer, ModeCodesFromSixteenCarryOneWord) {
    for (unsigned code = 0; code < 32; ++code) {
        for (const unsigned subaddress : {0U, 31U})
            EXPECT_EQ(Command::make(5, true, subaddress, code).data_words(), code < 16 ? 0U : 1U);
    }
}

TEST(Judge, AStopWhereAStatusIsDueIsNoResponse) {
    for (const char* words : {"CD7A1", "C2821 D0001", "C1264 CB664", "C3181 C1581 S1000 D2000"}) {
        EXPECT_EQ(errors_in(words), error::no_response) << words;
    }
}

TEST(Judge, FindsTooFewAndTooManyWords) {
    for (const char* words : {"C2822", "C2822 D0001", "C2822 D0001 S2800", "C2821 D0001 D0002 S2800", "C2C21 S2800",
                              "C2C21 S2800 D0001 D0002", "CFC01 D0001"}) {
        EXPECT_EQ(errors_in(words), error::word_count) << words;
    }
}

TEST(Judge, FindsBadFormats) {
    for (const char* words : {"D0001", "S2800 D0001", "C2C21 D0001", "C2C02 S3000", "CF821 D0001 SF800", "CFC21"}) {
        EXPECT_EQ(errors_in(words), error::format) << words;
    }
}

TEST(Judge, ABusyOrRefusingTerminalMayLeaveItsDataOut) {
    for (const char* words : {"C2C26 S2808", "C2C26 S2C00", "C3181 C1581 S1008"})
        EXPECT_EQ(errors_in(words), 0) << words;
}

TEST(Judge, AFaultyWordStandsForTheOneThatWasDue) {
    for (const char* words : {"C2822 D0001 E0002 S2800", "C2821 D0001 E2800", "C2C21 E2800 D0001", "E2821 D0001 S2800",
                              "C3181 E1581 S1000 D2000 S3000"}) {
        EXPECT_EQ(errors_in(words), error::invalid_word) << words;
    }
}

TEST(Judge, RevisionAHasNoBroadcastAndOnlyOneModeSubaddress) {
    EXPECT_EQ(errors_in("CF821 D0001 SF800", Revision::A), 0);
    EXPECT_EQ(errors_in("C2BE2 D0001 D0002 S2800", Revision::A), 0);
    EXPECT_EQ(errors_in("C2C10 S2800", Revision::A), 0);
}

TEST(MessageView, TimesItsWordsWithTheIdleTimeOfEachResponse) {
    const Message example = message("C2822 D1234 DABCD S2800/60");
    std::vector<Ticks> starts;
    MessageView(example).for_each_word([&](std::size_t, Word, Ticks start) { starts.push_back(start); });
    EXPECT_THAT(starts, ElementsAre(0us, 20us, 40us, 64us));
    EXPECT_EQ(MessageView(example).duration(), 84us);
}

TEST(MessageView, JoinsThePiecesOfALongMessage) {
    Messages pieces;
    append_pieces(message("C2822"), std::vector<Word>(99, {Role::Data, 7}), pieces);
    ASSERT_EQ(pieces.size(), 3U);
    EXPECT_EQ(MessageView(pieces).count(Role::Data), 99U);
    EXPECT_EQ(MessageView(pieces).duration(), 2000us);
}

TEST(Waveform, AOneIsPositiveFirstAndParityIsOdd) {
    EXPECT_EQ(bit_text(manchester(Sync::Command, 0x2822), 40),
              "111000"
              "01011001"
              "10010101"
              "01011001"
              "01011001"
              "10");
    EXPECT_EQ(bit_text(manchester(Sync::Data, 0x0001), 40),
              "000111"
              "01010101"
              "01010101"
              "01010101"
              "01010110"
              "01");
}

TEST(Waveform, AMalformedSyncIsNotAGoodOneAtAnyOffset) {
    for (const Sync sync : {Sync::BadCommand, Sync::BadData}) {
        for (const char* before : {"01", "10"}) {
            for (const std::uint16_t value : std::initializer_list<std::uint16_t>{0x0000, 0xFFFF}) {
                const std::string levels = before + bit_text(manchester(sync, value), 40);
                EXPECT_THAT(levels, Not(AnyOf(HasSubstr("111000"), HasSubstr("000111"))));
            }
        }
    }
}

TEST(Waveform, EachKindOfFaultSpoilsItsOwnWord) {
    using enum Sync;
    EXPECT_THAT(syncs_of(message("C2821 E0001 S2800", {}, 1, error::invalid_word)),
                ElementsAre(Command, BadData, Command));
    EXPECT_THAT(syncs_of(message("C2821 D0001 S2800", {}, 1, error::sync)), ElementsAre(Command, Data, BadCommand));
    EXPECT_THAT(syncs_of(message("C2821 D0001 S2800", {}, 1, error::link)), ElementsAre(BadCommand, Data, Command));
    EXPECT_THAT(syncs_of(message("D0001 S2800", {}, 1, error::overflow)), ElementsAre(BadData, Command));
}

}  // namespace
}  // namespace rebus::test::mil1553_test
