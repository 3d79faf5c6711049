#include "station/encode/encoder_chain.h"
#include "station/report/run_counts.h"
#include "support/stream_rig.h"

namespace rebus::test::aerospatiale_test {
namespace {

namespace error = mil1553::error;

StreamRig rig(const std::string& pcm = "", const std::string& more = "") {
    return StreamRig("[pcm]\nbit_rate = 2e6\nword_bits = 8\nwords = 128\n" + pcm +
                     "\n[bus]\nencoding = 'aerospatiale'\nslots = '3-60,64-127'\n" + more);
}

Messages spaced(const Strings& texts, Ticks interval) {
    Messages messages;
    for (const std::string& text : texts) messages.push_back(message(text, 1s + std::ssize(messages) * interval));
    return messages;
}

// The stream's clock starts with the stream.
Ticks zero_of(const Received& got, const Messages& sent) { return sent.at(0).time - got.messages.at(0).time; }

// More than this share of a flight with PCM parity comes through, and nothing else passes for sound.
void expect_kept_honestly(const channel::DamageSettings& damage, double share) {
    const Messages sent = flight(2s, 1);
    const StreamRig checked = rig("parity = 'odd'");
    const ByteVector stream = checked.encode(sent);
    const Ticks zero = zero_of(checked.decode(stream), sent);
    for (unsigned seed = 1; seed <= 8; ++seed) {
        SCOPED_TRACE(seed);
        const Received got = checked.decode(checked.damaged(stream, damage, seed));
        EXPECT_GT(kept_honestly(got.messages, sent, zero, 1ms), share);
    }
}

TEST(Aerospatiale, AWordIsThreeFlaggedBytesAndADateTwo) {
    const aerospatiale::Layout layout({});
    EXPECT_THAT(layout.bytes_of({.value = 0x2822, .command_sync = true}), ElementsAre(0x29, 0x10, 0xBF));
    EXPECT_THAT(layout.bytes_of_date(0x2001), ElementsAre(0x81, 0x03));
}

TEST(Aerospatiale, TheProtocolTellsCommandsFromStatusWords) {
    const Strings sent{"C2822 D1234 DABCD S2800",       "C2821 D0001", "C2821 D0001 S2800",
                       "C3181 C1581 S1000 D2000 S3000", "C2C22 S2808", "CF821 D5555",
                       "CF981 C1581 S1000 D2000",       "C2C02 S2800", "C2C22",
                       "C2C22 S2800 D0001 D0002"};
    // Close enough that most have no date or silence between them.
    const Received got = rig().decode(rig().encode(spaced(sent, 115us)));
    Strings expected = sent;
    expected[1] += " no-response";
    expected[8] += " no-response";
    EXPECT_EQ(words_of(got.messages), expected);
}

TEST(Aerospatiale, AWordThatWasFaultyOnBoardIsTheVehiclesFault) {
    const Messages sent{message("C2822 E1234 DABCD S2800", 1s, 1, error::invalid_word),
                        message("C2822 D1234 EABCD S2800", 2s, 1, error::sync)};
    EXPECT_EQ(words_of(rig().decode(rig().encode(sent)).messages), words_of(sent));
}

TEST(Aerospatiale, DatesAreWidenedAcrossAnySilence) {
    Messages sent;
    for (const Ticks time : {Ticks(1s), Ticks(1001ms), Ticks(1329ms), Ticks(1657ms), Ticks(9s), Ticks(70s)})
        sent.push_back(message("C2821 D0001 S2800", time));
    const Received got = rig().decode(rig().encode(sent));
    EXPECT_EQ(kept_honestly(got.messages, sent, zero_of(got, sent), 40us), 1);
    EXPECT_THAT(got.messages, Each(testing::Field(&mil1553::Message::estimated, false)));
}

TEST(Aerospatiale, EveryLayoutComesBackAndDiffersOnTheLink) {
    const Messages sent = flight(100ms, 1);
    const ByteVector usual = rig().encode(sent);
    for (const std::string keys :
         {"flag = 'first'\nblank = '55'", "order = 'a,b,c,d,data,parity'", "inverted = ['a', 'data']",
          "data_order = 'lsb'", "date_order = 'low'", "blank = '00'"}) {
        const StreamRig other = rig("", "[aerospatiale]\n" + keys);
        const ByteVector stream = other.encode(sent);
        const Received got = other.decode(stream);
        EXPECT_NE(stream, usual) << keys;
        EXPECT_EQ(kept_honestly(got.messages, sent, zero_of(got, sent), 1ms), 1) << keys;
    }
}

TEST(Aerospatiale, DatingStopsAboveTheThresholdAndAFullBufferLosesWholeMessages) {
    const Messages sent = spaced(Strings(2000, "C2822 D1234 DABCD S2800"), 90us);
    StreamRig slow = rig("", "[aerospatiale]\nthreshold = 512");
    slow.profile.format.bit_rate = 500'000;
    encode::EncoderChainCounts encoded;
    const Received got = slow.decode(slow.encode(sent, &encoded));
    const aerospatiale::EncoderCounts counts = encoded.aerospatiale.value_or(aerospatiale::EncoderCounts{});
    EXPECT_GT(counts.dates_withheld, 1000U);
    EXPECT_LE(counts.peak_buffer_words, 8192U / 3);
    EXPECT_GT(counts.lost_words, 0U);
    EXPECT_EQ(4 * got.messages.size() + counts.lost_words, 4 * sent.size());
    EXPECT_THAT(words_of(got.messages), Each("C2822 D1234 DABCD S2800"));
}

TEST(Aerospatiale, AnUndatedMessageIsNeverOlderThanAFullBuffer) {
    Messages sent;
    for (unsigned n = 0; n < 16'000; ++n)
        sent.push_back(message(fmt::format("C2822 D{:04X} DABCD S2800", n), 1s + n * Ticks(200us)));
    StreamRig slow = rig("", "[aerospatiale]\nthreshold = 512");
    slow.profile.format.bit_rate = 500'000;
    const Received got = slow.decode(slow.encode(sent));
    const Ticks to_drain = 150ms;
    EXPECT_EQ(kept_honestly(got.messages, sent, zero_of(got, sent), to_drain), 1);
}

TEST(AerospatialeDamage, ALoneFaultyWordIsTheVehiclesOnlyOnALinkThatIsOtherwiseSound) {
    const StreamRig checked = rig("parity = 'odd'");
    const auto on_the_link = [](std::array<std::uint8_t, 3> bytes) {
        std::string bits;
        for (const std::uint8_t byte : bytes) bits += bit_text(byte, 8) + (has_odd_parity(byte) ? "0" : "1");
        return bits;
    };
    const std::string blanks = on_the_link({0xAA, 0xAA, 0xAA});
    std::string stream = bit_text(checked.encode({message("CFC01", 1s), message("CFC01", 1100ms)}));
    stream.replace(stream.find(blanks, stream.size() / 2), blanks.size(),
                   on_the_link(aerospatiale::Layout({}).bytes_of({.value = 0x1234, .bad_parity = true})));
    EXPECT_THAT(words_of(checked.decode(packed(stream)).messages), ElementsAre("CFC01", "E1234 invalid-word", "CFC01"));
    stream.replace(stream.find(blanks, stream.size() / 4), blanks.size(), on_the_link({0, 0, 0}));
    EXPECT_THAT(words_of(checked.decode(packed(stream)).messages), ElementsAre("CFC01", "E1234 link", "CFC01"));
}

TEST(AerospatialeDamage, AShortFadeIsNoFaultOfTheBus) {
    expect_kept_honestly({.fades_a_second = 100, .fade = 100us}, 0.85);
}

TEST(AerospatialeDamage, WithPcmParityNoSingleWrongBitGivesAWrongMessageWithoutLink) {
    Messages sent = spaced({"C2822 D1234 DAAAA S2800", "C2821 D0001", "C3181 C1581 S1000 D2000 S3000",
                            "C2C21 S2800 D0001", "C2C02 S2800", "C3021 D0002 S3000", "C3821 D0003 S3800"},
                           120us);
    sent[1].errors = error::no_response;
    const StreamRig checked = rig("parity = 'odd'");
    const ByteVector stream = checked.encode(sent);
    const Ticks zero = zero_of(checked.decode(stream), sent);
    for (std::size_t bit = 0; bit < 8 * stream.size(); ++bit) {
        SCOPED_TRACE(bit);
        ByteVector flipped = stream;
        flipped[bit / 8] ^= static_cast<std::uint8_t>(0x80 >> bit % 8);
        ASSERT_GE(kept_honestly(checked.decode(flipped).messages, sent, zero, 1ms), 0.4);
        if (testing::Test::HasFailure()) return;
    }
}

TEST(AerospatialeDamage, WithoutParityOnAPoorLinkAWrongBitNeverChangesACleanMessageOrFakesAFault) {
    Messages sent = spaced({"C2822 D1234 DAAAA S2800", "C3181 C1581 S1000 D2000 S3000", "C2C21 S2800 D0001",
                            "C2C02 S2800", "C2821 D0001 S2800"},
                           120us);
    sent.insert(sent.begin(), message("CFC01", 999ms));
    const StreamRig plain = rig();
    ByteVector stream = plain.encode(sent);
    // One wrong blank shows what kind of link it is.
    const auto is_blank = [](std::uint8_t byte) { return byte == 0xAA; };
    const auto blank = std::find_if(stream.begin() + 10, stream.end(), is_blank);
    *blank ^= 0x10;
    for (auto bit = static_cast<std::size_t>(8 * (blank + 1 - stream.begin())); bit < 8 * stream.size(); ++bit) {
        SCOPED_TRACE(bit);
        ByteVector flipped = stream;
        flipped[bit / 8] ^= static_cast<std::uint8_t>(0x80 >> bit % 8);
        EXPECT_GE(kept_honestly(plain.decode(flipped).messages, sent, 1s, 1s), 0.4);
        if (testing::Test::HasFailure()) return;
    }
}

TEST(AerospatialeDamage, APoorLinkCostsLittleAndInventsNothing) {
    expect_kept_honestly({.bit_error_rate = 1e-4, .slips_a_second = 10, .fades_a_second = 5}, 0.88);
}

TEST(AerospatialeDamage, NoiseInEverySlotGivesNoSoundMessage) {
    ByteVector stream = noise(130 * 2000, 1);
    for (std::size_t at = 0; at < stream.size(); at += 130) std::ranges::copy(from_hex("FAF320"), &stream[at]);
    for (const mil1553::Message& one : rig().decode(stream).messages)
        EXPECT_TRUE(one.has(error::link)) << words_of(mil1553::MessageView(one));
}

TEST(Aerospatiale, WhereTheBlocksAreCutDoesNotMatter) {
    const StreamRig plain = rig();
    const ByteVector stream = plain.damaged(plain.encode(flight(100ms, 1)), {1e-3, 50, 50}, 1);
    const Received whole = plain.decode(stream);
    EXPECT_TRUE(rc::check([&] {
        const Received cut = plain.decode(stream, any_cuts(500));
        RC_ASSERT(cut.messages == whole.messages && cut.counts.aerospatiale == whole.counts.aerospatiale);
    }));
}

}  // namespace
}  // namespace rebus::test::aerospatiale_test
