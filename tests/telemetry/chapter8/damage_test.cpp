#include <set>

#include "support/chapter8_rig.h"
#include "telemetry/channel/link_damage.h"

namespace rebus::test::damage_test {
namespace {

namespace error = mil1553::error;

const std::string tag = " 073225 86CEF4 850D80 ";

// Gives the share of `sent` that came through, having checked that every other message is marked.
double share_kept_intact(const Messages& got, const Messages& sent) {
    const auto key = [](const mil1553::Message& one) {
        return fmt::format("{} {} {} {}", one.estimated ? 0 : one.time.count(), one.bus, letter(one.side),
                           words_of(mil1553::MessageView(one)));
    };
    std::set<std::string> truth;
    for (mil1553::Message one : sent) {
        truth.insert(key(one));
        one.estimated = true;
        one.response.fill(mil1553::Message::unknown_response);
        truth.insert(key(one));
    }
    double kept = 0;
    for (const mil1553::Message& one : got) {
        if (one.has(error::in_transit)) continue;
        EXPECT_TRUE(truth.contains(key(one))) << "never sent: " << key(one);
        ++kept;
    }
    return kept / static_cast<double>(sent.size());
}

ByteVector damaged(const ByteVector& stream, const channel::DamageSettings& damage, unsigned seed) {
    Memory out;
    channel::LinkDamage link(damage, 2'000'000, seed, out);
    link.push({stream, 0});
    link.finish();
    return out.bytes;
}

TEST(Chapter8Damage, ABadWordKeepsItsPlaceAndSpoilsOnlyItsOwnMessage) {
    const Decoded got = Rig{}.decode_frames({"8F2822 9B2822 8D1235 19ABCD 0DABCD 991234 0E2800 1A2800"});
    EXPECT_THAT(words_of(got.messages), ElementsAre("C2822 E1235 DABCD S2800 link", "C2822 DABCD D1234 S2800"));
    EXPECT_EQ(got.counts.parity_errors, 1U);
}

TEST(Chapter8Damage, AWordThatLostItsBusLabelIsNotATerminalsFault) {
    EXPECT_THAT(Rig{}.read("8F2822 8D1234 0DABCD 4E2800"), ElementsAre("C2822 D1234 DABCD link"));
    EXPECT_THAT(Rig{}.read("8F2822 9D1234 0DABCD 0E2800"), ElementsAre("C2822 DABCD S2800 link"));
}

TEST(Chapter8Damage, DamagedFillCostsNothing) {
    EXPECT_THAT(Rig{}.read("8F2822 01AAAB 8D1234 00AAAA 0DABCD 05AAAA"), ElementsAre("C2822 D1234 DABCD no-response"));
}

TEST(Chapter8Damage, ALostCommandsStatusDoesNotAnswerTheMessageBefore) {
    EXPECT_THAT(Rig{}.read("8F2822 8D1234 0DABCD 8F2C03 0E2800"), ElementsAre("C2822 D1234 DABCD S2800 link"));
}

TEST(Chapter8Damage, ALostCommandsTagDoesNotSplitTheRtToRtBefore) {
    EXPECT_THAT(Rig{}.read("8F2822" + tag + "0F3422 8F2823" + tag), ElementsAre("C2822 C3422 link", "E2823 link"));
}

TEST(Chapter8Damage, TheEndOfTheInputIsNotATimeOut) {
    const Rig rig;
    ByteVector stream = rig.frames({"", "8F2822 8D1234 0DABCD"});
    stream.resize(std::size_t{3} * (128 + 4));
    EXPECT_THAT(words_of(rig.decode(stream).messages), ElementsAre("C2822 D1234 DABCD link"));
}

TEST(Chapter8Damage, NoSingleWrongBitGivesAWrongMessageWithoutLink) {
    namespace e = error;
    const Messages sent{message("C3181 C1581", 1s, 1, e::no_response),
                        message("C2822 D1234 DAAAA S2800/60", 1s + 10us, 2),
                        message("C2C21 S2800/50 D0001", 1s + 60us, 1),
                        message("C3181 C1581 S1000/60 D2000 S3000/70", 1s + 110us, 2),
                        message("C2821 D0001", 1s + 130us, 1, e::no_response),
                        message("C2C02 S2800/60", 1s + 190us, 1),
                        message("C2C10 S2808/60 D0005", 1s + 240us, 1),
                        message("CF981 C1581 S1000/60 D2000", 1s + 250us, 2)};
    for (const bool time_words : {true, false}) {
        const Rig rig{.format = {.bit_rate = 4'000'000, .words = 128},
                      .settings = {.frame_time = time_words, .message_time = time_words, .response_time = time_words}};
        const ByteVector stream = rig.encode(sent);
        ASSERT_EQ(share_kept_intact(rig.decode(stream).messages, sent), 1);
        for (std::size_t bit = 0; bit < std::size_t{24} * 70; ++bit) {
            SCOPED_TRACE(fmt::format("word {}, bit {}", bit / 24, bit % 24));
            ByteVector flipped = stream;
            flipped[bit / 8] ^= static_cast<std::uint8_t>(0x80 >> bit % 8);
            ASSERT_GE(share_kept_intact(rig.decode(flipped).messages, sent), 0.5);
        }
    }
}

TEST(Chapter8Damage, SlipsAndFadesGiveNoWrongMessageWithoutLink) {
    const Messages sent = flight(1s, 4);
    for (const bool time_words : {true, false}) {
        const Rig rig{.settings = {.frame_time = time_words, .message_time = time_words, .response_time = time_words}};
        const ByteVector stream = rig.encode(sent);
        for (unsigned seed = 1; seed <= 8; ++seed) {
            SCOPED_TRACE(seed);
            const Decoded got = rig.decode(damaged(
                stream, {.bit_error_rate = 1e-5, .slips_a_second = 10, .fades_a_second = 10, .fade = 1ms}, seed));
            EXPECT_GT(share_kept_intact(got.messages, sent), 0.9);
            for (const mil1553::Message& one : got.messages) ASSERT_LE(one.bus, 4) << "noise made up a bus";
        }
    }
}

TEST(Chapter8Damage, MissingWordsAndFramesGiveNoWrongMessageWithoutLink) {
    const Messages sent = flight(200ms, 4);
    const Rig rig{.settings = {.frame_time = true}};
    for (const std::ptrdiff_t words : {1, 7, 128, 256}) {
        ByteVector stream = rig.encode(sent);
        const auto cut = stream.begin() + std::ptrdiff_t{3} * 128 * 28 + (words < 128 ? 150 : 0);
        stream.erase(cut, cut + 3 * words);
        const double kept = share_kept_intact(rig.decode(stream).messages, sent);
        EXPECT_TRUE(kept > 0.85 && kept < 1) << kept;
    }
}

TEST(Chapter8Damage, FrameTimeRevealsWholeFrameLengthsLostFromAnywhere) {
    const Messages sent = flight(100ms, 2);
    const Rig rig{.settings = {.frame_time = true}};
    const ByteVector whole = rig.encode(sent);
    for (std::ptrdiff_t word = 4; word < 300; word += 5) {
        for (const bool damage_next_time : {false, true}) {
            SCOPED_TRACE(word);
            ByteVector stream = whole;
            stream.erase(stream.begin() + 3 * word, stream.begin() + 3 * (word + 13 * 128));
            if (damage_next_time) stream.at(static_cast<std::size_t>(word / 128 + 1) * 384 + 8) ^= 1;
            if (word % 128 > 3) {
                ASSERT_GT(share_kept_intact(rig.decode(stream).messages, sent), 0.5);
            }
        }
    }
}

TEST(Chapter8Damage, FrameTimeRevealsBytesThatCameTwice) {
    const Messages sent = flight(200ms, 4);
    const Rig rig{.settings = {.frame_time = true}};
    const ByteVector whole = rig.encode(sent);
    for (const std::ptrdiff_t length : {384, 3 * 384, 1400}) {
        for (std::ptrdiff_t start = 20 * 384; start < 100 * 384; start += length) {
            SCOPED_TRACE(fmt::format("{} bytes at {}", length, start));
            ByteVector stream = whole;
            stream.insert(stream.begin() + start, whole.begin() + start, whole.begin() + start + length);
            Messages got = rig.decode(stream).messages;
            ASSERT_GT(share_kept_intact(got, sent), 0.8);
            std::erase_if(got, [](const mil1553::Message& one) { return one.has(error::link); });
            std::set<std::pair<Ticks, mil1553::BusNumber>> seen;
            for (const mil1553::Message& one : got) ASSERT_TRUE(seen.emplace(one.time, one.bus).second);
        }
    }
}

TEST(Chapter8Damage, AFrameClockThatStandsStillIsNoRepeat) {
    const Messages sent = flight(300ms, 4);
    const Rig rig{.settings = {.frame_time = true}};
    ByteVector stream = rig.encode(sent);
    for (std::size_t at = 42 * 384; at < 60 * 384; at += 384) std::copy_n(&stream[41 * 384 + 3], 9, &stream[at + 3]);
    EXPECT_EQ(rig.decode(stream).messages, sent);
}

TEST(Chapter8Damage, AFastStreamOfUnknownRateKeepsItsRtToRtTogether) {
    Rig rig{.format = {.bit_rate = 20'000'000, .words = 128}, .settings = {.message_time = false}};
    const ByteVector stream = rig.encode({message("C3181 C1581 S1000/60 D2000 S3000/70", 1s)});
    rig.format.bit_rate.reset();
    EXPECT_THAT(words_of(rig.decode(stream).messages), ElementsAre("C3181 C1581 S1000/60 D2000 S3000/70"));
}

TEST(Chapter8Damage, OneBadWordDoesNotAccountForAFailedCrcWhereErrorsComeInPairs) {
    const Messages sent{message("C2822 D1234 DABCD S2800/60", 1s)};
    const Rig rig{.format = {.bit_rate = 100'000, .words = 128},
                  .settings = {.crc = {.present = true}, .spread = ErrorSpread::Pair}};
    ByteVector stream = rig.encode(sent);
    stream.at(3 * 5 + 2) ^= 3;
    stream.at(3 * 60 + 2) ^= 1;
    EXPECT_THAT(words_of(rig.decode(stream).messages), ElementsAre(HasSubstr("link")));
}

TEST(Chapter8Damage, AGapDoesNotSpoilTheLearntBitRate) {
    const Messages sent = flight(5s, 1);
    Rig rig{.settings = {.frame_time = true}};
    ByteVector stream = rig.encode(sent);
    stream.erase(stream.begin() + 384 * 20, stream.begin() + 384 * 3020);
    const Messages with_rate = rig.decode(stream).messages;
    rig.format.bit_rate.reset();
    EXPECT_EQ(words_of(rig.decode(stream).messages), words_of(with_rate));
}

TEST(Chapter8Damage, AMessageCutByARecorderPauseIsNotATerminalsFault) {
    const std::string later = " 073226 86CEF4 850D80 ";
    EXPECT_THAT(Rig{}.read("8F2822" + tag + "8D1234 0FFC02" + later + "0FFC02" + later),
                ElementsAre("C2822 D1234 link", "CFC02", "CFC02"));
}

TEST(Chapter8Damage, WhatFollowsALossIsMarkedThoughItStartsWithAnErrorWord) {
    EXPECT_THAT(Rig{}.read("0C1234 8D1234"), ElementsAre("E1234 D1234 link"));
}

TEST(Chapter8Damage, TheCrcRevealsWhatParityCannot) {
    const Messages sent = flight(100ms, 2);
    const Rig rig{.settings = {.label_bits = 4, .crc = {.present = true}}};
    ByteVector stream = rig.encode(sent);
    EXPECT_EQ(rig.decode(stream).messages, sent);
    stream[3 * 60 + 2] ^= 1;
    const Decoded got = rig.decode(stream);
    EXPECT_EQ(got.counts.crc_errors, 1U);
    EXPECT_THAT(share_kept_intact(got.messages, sent), testing::AllOf(testing::Gt(0.9), testing::Lt(1)));
}

RC_GTEST_PROP(Chapter8Decoder, DoesNotDependOnHowBlocksAreCut, (unsigned seed)) {
    const Rig rig{.settings = {.label_bits = 3 + seed % 2, .frame_time = seed % 3 == 0}};
    const ByteVector stream =
        damaged(rig.encode(flight(60ms)), {.bit_error_rate = 1e-3, .slips_a_second = 50, .fades_a_second = 50}, seed);
    const Decoded whole = rig.decode(stream);
    const Decoded cut = rig.decode(stream, any_cuts(2000));
    RC_ASSERT(whole.messages == cut.messages && whole.counts == cut.counts);
}

TEST(Chapter8Encoder, WritesTheWorkedExample) {
    const Rig rig{.format = {.bit_rate = 100'000, .words = 128}};
    ByteVector stream = rig.encode({message("C2822 D1234 DABCD S2800/60", at("098:09:03:06.123456"))});
    stream.resize(30);
    EXPECT_EQ(stream, from_hex("FAF320 8F2822 073225 86CEF4 850D80 8D1234 0DABCD 040006 0E2800 01AAAA"));
}

TEST(Chapter8Encoder, ARateThatIsTooLowLosesWordsAndSendsOverflowWords) {
    const Messages sent = flight(1s, 4);
    Rig rig{.format = {.bit_rate = 400'000, .words = 128}, .settings = {.buffer_words = 256}};
    pcm::EncoderCounts counts;
    const Decoded got = rig.decode(rig.encode(sent, &counts));
    EXPECT_GT(counts.lost_words, 0U);
    EXPECT_GT(got.counts.overflow_words, 0U);
    EXPECT_GT(share_kept_intact(got.messages, sent), 0.2);

    rig = {.format = {.bit_rate = counts.needed_bit_rate, .words = 128}};
    EXPECT_EQ(rig.decode(rig.encode(sent)).messages, sent);
}

TEST(Chapter8Encoder, RenumbersBusesOnlyIfOneDoesNotFit) {
    const Rig rig;
    const auto buses = [&](mil1553::BusNumber second) {
        const Messages got = rig.decode(rig.encode({message("CFC01", 1s, 2), message("CFC01", 2s, second)})).messages;
        return std::vector{got.at(0).bus, got.at(1).bus};
    };
    EXPECT_THAT(buses(8), ElementsAre(2, 8));
    EXPECT_THAT(buses(9), ElementsAre(1, 2));
}

TEST(Chapter8Encoder, NeverSendsAFaultyMessageAsASoundOne) {
    const Rig rig;
    pcm::EncoderCounts counts;
    const ByteVector stream =
        rig.encode({message("CF811 D0001", 1s, 1, error::sync), message("CFC01", 2s, 1, error::link)}, &counts);
    EXPECT_THAT(words_of(rig.decode(stream).messages), ElementsAre("CF811 E0001 invalid-word"));
    EXPECT_EQ(counts.marked_messages_left_out, 1U);
}

}  // namespace
}  // namespace rebus::test::damage_test
