#include "support/stream_rig.h"
#include "support/tape_rig.h"
#include "telemetry/signal/line_decoder.h"
#include "telemetry/signal/pn.h"

namespace rebus::test::line_code_test {
namespace {

using signal::LineCode;

ByteVector encoded(LineCode code, Bytes bits) {
    Memory out;
    signal::LineEncoder encoder(code, out);
    encoder.push({bits, 0});
    encoder.finish();
    return out.bytes;
}

ByteVector decoded(LineCode code, Bytes levels, const std::vector<std::size_t>& cuts = {}) {
    Memory out;
    signal::LineDecoder decoder(code, 0.001, out);
    in_blocks(levels.size(), cuts, [&](std::size_t offset, std::size_t size) {
        decoder.push({levels.subspan(offset, size), 8 * offset});
    });
    decoder.finish();
    return out.bytes;
}

TEST(LineCode, EachCodeGivesTheLevelsOfItsDefinition) {
    const auto levels = [](LineCode code) { return bit_text(encoded(code, packed("10110001"))); };
    EXPECT_EQ(levels(LineCode::NrzL), "10110001");
    EXPECT_EQ(levels(LineCode::NrzM), "11011110");
    EXPECT_EQ(levels(LineCode::NrzS), "01110100");
    EXPECT_EQ(levels(LineCode::BiphaseL), "1001101001010110");
    EXPECT_EQ(levels(LineCode::BiphaseM), "1010011010101001");
    EXPECT_EQ(levels(LineCode::BiphaseS), "0110101001100101");
    EXPECT_EQ(levels(LineCode::DelayM), "0111100111001110");
    EXPECT_EQ(levels(LineCode::DelayS), "0001110001100111");
    EXPECT_EQ(encoded(LineCode::RnrzL, from_hex("FAF320 01AAAA")), from_hex("FAF13E 272E78"));
}

TEST(LineCode, EveryCodeComesBackFromEitherHalfBitPhase) {
    const ByteVector bits = noise(400, 3);
    for (std::size_t n = 0; n < signal::line_code_names.size(); ++n) {
        const auto code = static_cast<LineCode>(n);
        for (const std::string lead : {"", "1"}) {
            const std::string got = bit_text(decoded(code, packed(lead + bit_text(encoded(code, bits)))));
            EXPECT_THAT(got, HasSubstr(bit_text(bits).substr(16, 3100))) << name(code) << lead;
        }
    }
}

TEST(LineCode, OneWrongLevelBecomesThreeWrongBitsAfterTheDerandomizer) {
    ByteVector levels(8);
    levels[1] = 0x80;
    EXPECT_EQ(decoded(LineCode::RnrzL, levels), from_hex("00 80 03 00 00 00 00 00"));
}

RC_GTEST_PROP(LineCode, WhereTheBlocksAreCutNeverChangesTheResult, ()) {
    const auto code = static_cast<LineCode>(*rc::gen::inRange(0, 9));
    std::string levels = bit_text(encoded(code, noise(600, 5)));
    levels.erase(2001, 1);
    RC_ASSERT(decoded(code, packed(levels), any_cuts(200)) == decoded(code, packed(levels)));
}

// The magnitude of the confidence that a bit should have, from those of the levels.
int expected_magnitude(LineCode code, const std::vector<std::int16_t>& levels, std::size_t bit) {
    // Before any exclusive-or with earlier bits. Nothing is known of the time before the first.
    const auto earlier = [&](std::size_t back) {
        if (back > bit) return 0;
        if (signal::levels_per_bit(code) == 1) return std::abs(levels[bit - back]);
        const int first = std::abs(levels[2 * (bit - back)]);
        const int second = std::abs(levels[2 * (bit - back) + 1]);
        return is_biphase(code) ? first + second : std::min(first, second);
    };
    if (spread_of(code) == ErrorSpread::Randomizer) return std::min({earlier(0), earlier(14), earlier(15)});
    return std::min(earlier(0), earlier(reach_of(spread_of(code))));
}

RC_GTEST_PROP(LineCode, ConfidenceHasTheSignOfTheDecodedBitAndTheStrengthOfItsLevels, (unsigned seed)) {
    std::mt19937 random(seed);
    const ByteVector bits = noise(200, seed);
    const std::string text = bit_text(bits);
    const std::vector<std::size_t> cuts = any_cuts(100);
    for (std::size_t n = 0; n < signal::line_code_names.size(); ++n) {
        const auto code = static_cast<LineCode>(n);
        const ByteVector levels = encoded(code, bits);
        std::vector<std::int16_t> confidence;
        for (const char level : bit_text(levels))
            confidence.push_back(
                static_cast<std::int16_t>((level == '1' ? 1 : -1) * static_cast<int>(1 + random() % 900)));
        BitCollector out;
        signal::LineDecoder decoder(code, 0.001, out);
        in_blocks(levels.size(), cuts, [&](std::size_t offset, std::size_t size) {
            decoder.push({Bytes(levels).subspan(offset, size),
                          8 * offset,
                          {},
                          std::span(confidence).subspan(8 * offset, 8 * size)});
        });
        decoder.finish();

        std::vector<std::int16_t> expected;
        for (std::size_t bit = 0; bit < text.size(); ++bit)
            expected.push_back(
                static_cast<std::int16_t>((text[bit] == '1' ? 1 : -1) * expected_magnitude(code, confidence, bit)));
        RC_ASSERT(out.bytes == bits);
        RC_ASSERT(out.confidence == expected);
    }
}

TEST(LineCode, LineErrorsInARandomizedStreamNeverPassForSoundMessages) {
    const StreamRig rig("pcm = {bit_rate = 2e6, code = 'rnrz-l'}");
    const Messages sent = flight(4s, 4);
    const ByteVector line = rig.encode(sent);
    for (unsigned seed = 1; seed <= 6; ++seed) {
        const Received got = rig.decode(rig.damaged(line, {.bit_error_rate = 2e-5}, seed));
        const double kept = kept_honestly(got.messages, sent, {}, 1ms);
        EXPECT_GT(kept, 0.95);
        EXPECT_LT(kept, 1);
    }
}

TEST(LineCode, ATagThatAPairOfErrorsMovesBySecondsIsMarkedAndStartsNoSegment) {
    const StreamRig rig("pcm = {bit_rate = 2e6}");
    const Messages sent = flight(1s);
    const ByteVector stream = rig.encode(sent);
    for (const int pair : {0x0300, 0x0060, 0x0030}) {
        for (std::size_t at = stream.size() / 768 / 2 * 768, turned = 0; turned < 40; at += 3) {
            if ((stream[at] & 15) != 6) continue;
            ++turned;
            ByteVector damaged = stream;
            damaged[at + 1] ^= static_cast<std::uint8_t>(pair >> 8);
            damaged[at + 2] ^= static_cast<std::uint8_t>(pair);
            const Messages got = rig.decode(damaged).messages;
            EXPECT_GT(kept_honestly(got, sent, {}, 0us), 0.99);
            EXPECT_EQ(got.back().segment, 0);
        }
    }
}

std::string pattern_text(unsigned degree, std::uint64_t bits) {
    std::string text;
    while (text.size() < bits) text += bit_text(signal::Pn::of(degree).at(text.size()), 64);
    return text;
}

signal::PnCounts tested(Bytes bits, const std::vector<std::size_t>& cuts = {}) {
    signal::PnTester tester(0);
    in_blocks(bits.size(), cuts, [&](std::size_t offset, std::size_t size) {
        tester.push({bits.subspan(offset, size), 8 * offset});
    });
    tester.finish();
    return tester.counts();
}

TEST(Pn, FifteenOnesAreFollowedByTheKnownWords) {
    EXPECT_EQ(packed(pattern_text(15, 128).substr(15, 48)), from_hex("0002 000C 0028"));
}

TEST(Pn, CountsErrorsAndASlipApart) {
    for (const unsigned degree : {11U, 15U}) {
        std::string bits = pattern_text(degree, 64'000);
        for (const std::size_t at : {1000U, 1001U, 9000U, 50'000U}) bits[at] ^= 1;
        bits.erase(30'000, 1);
        const signal::PnCounts counts = tested(packed(bits.substr(0, 63'936)));
        EXPECT_EQ(counts.degree, degree);
        EXPECT_EQ(counts.errors, 4);
        EXPECT_EQ(counts.slips, 1);
        EXPECT_GT(counts.compared, 63'000);
    }
}

TEST(Pn, NoiseAndASteadyLevelAreNoPattern) {
    for (const ByteVector& bits : {noise(100'000, 1), ByteVector(1000, 0), ByteVector(1000, 0xFF)})
        EXPECT_EQ(tested(bits).compared, 0);
}

RC_GTEST_PROP(Pn, WhereTheBlocksAreCutNeverChangesTheResult, ()) {
    const ByteVector bits = packed(pattern_text(11, 8000).erase(3000, 5));
    RC_ASSERT(tested(bits, any_cuts(300)) == tested(bits));
}

}  // namespace
}  // namespace rebus::test::line_code_test
