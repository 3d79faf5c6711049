#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "support/combine_rig.h"

namespace rebus::test {
namespace {

class CombinerMerging : public testing::Test {
protected:
    static constexpr std::size_t frame_bits = 128 * 24;
    static constexpr const char* format = "pcm.bit_rate = 1e6\npcm.words = 128\nbus.frame_time = true\n";

    [[nodiscard]] Reception noisy(double bit_error_rate, unsigned seed) const {
        return {rig.damaged(clean, {bit_error_rate}, seed)};
    }
    [[nodiscard]] static ByteVector turned(ByteVector bytes, std::initializer_list<std::size_t> bits) {
        for (const std::size_t bit : bits) bytes[bit / 8] ^= static_cast<std::uint8_t>(0x80 >> bit % 8);
        return bytes;
    }
    // The first bit of a data word well into the stream.
    [[nodiscard]] std::size_t data_word() const {
        std::size_t byte = clean.size() / 2 / 3 * 3;
        while ((clean[byte] & 0xF) != 0xD) byte += 3;
        return 8 * byte;
    }
    [[nodiscard]] Received merged(std::vector<Reception> copies) const {
        CombineRig all(rig, std::move(copies));
        all.run();
        EXPECT_FALSE(all.combiner.conflict());
        return all.decoded();
    }
    [[nodiscard]] Score score(std::vector<Reception> copies) const {
        return score_of(merged(std::move(copies)).messages, sent);
    }

    const StreamRig rig{format};
    const ByteVector clean = rig.encode(flight(400ms));
    const Messages sent = rig.decode(clean).messages;
};

TEST_F(CombinerMerging, ParityChoosesBetweenTwoAndTheMessageSaysSo) {
    const Reception damaged{turned(clean, {data_word() + 12})};
    for (const auto& copies : {std::vector{damaged, Reception{clean}}, std::vector{Reception{clean}, damaged}}) {
        const Messages got = merged(copies).messages;
        EXPECT_EQ(words_of(got), words_of(sent));
        EXPECT_EQ(std::ranges::count(got, 1, &mil1553::Message::repaired), 1);
    }
}

TEST_F(CombinerMerging, AWordThatNothingDecidesIsMarkedAndAThirdCopyDecidesIt) {
    const Reception one{turned(clean, {data_word() + 9})};
    const Reception other{turned(clean, {data_word() + 10})};
    const Score of_two = score({one, other});
    EXPECT_EQ(of_two.wrong, 0U);
    EXPECT_LT(of_two.right, 1);
    EXPECT_EQ(score({one, other, {turned(clean, {data_word() + 11})}}).right, 1);
}

TEST_F(CombinerMerging, EachNoisyCopyAddsMessages) {
    EXPECT_LT(score({noisy(3e-3, 1)}).right, 0.4);
    EXPECT_GT(score({noisy(3e-3, 1), noisy(3e-3, 2)}).right, 0.8);
    const Score of_three = score({noisy(3e-3, 1), noisy(3e-3, 2), noisy(3e-3, 3)});
    EXPECT_GT(of_three.right, 0.99);
    EXPECT_EQ(of_three.wrong, 0U);
}

TEST_F(CombinerMerging, APoorCopyDoesNotSpoilAGoodOne) {
    const Score got = score({noisy(2e-2, 1), {clean}});
    EXPECT_GT(got.right, 0.99);
    EXPECT_EQ(got.wrong, 0U);
}

TEST_F(CombinerMerging, BurstsAreTakenFromTheCopyThatLacksThem) {
    const auto with_bursts = [&](std::size_t first) {
        ByteVector bytes = clean;
        for (std::size_t at = first; at + 20 < bytes.size(); at += 1000)
            std::ranges::copy(noise(20, static_cast<unsigned>(at)), &bytes[at]);
        return Reception{bytes};
    };
    const Score got = score({with_bursts(1100), with_bursts(1600)});
    EXPECT_GT(got.right, 0.99);
    EXPECT_EQ(got.wrong, 0U);
}

TEST_F(CombinerMerging, EachErrorInRnrzLIsUndoneWhole) {
    const ByteVector line = StreamRig(std::string("pcm.code = 'rnrz-l'\n") + format).encode(flight(400ms));
    const auto copy = [&](unsigned seed) {
        return Reception{.bytes = rig.damaged(line, {1e-3}, seed), .code = signal::LineCode::RnrzL};
    };
    for (const Reception& other : {copy(2), noisy(1e-3, 2)}) {
        const Score got = score({copy(1), other});
        EXPECT_GT(got.right, 0.9);
        EXPECT_EQ(got.wrong, 0U);
    }
}

TEST_F(CombinerMerging, WithoutParityTheCopyThatPassesItsCrcIsTaken) {
    const StreamRig checked(std::string(format) + "bus.crc = true\nbus.label_bits = 4");
    const ByteVector stream = checked.encode(flight(100ms));
    // In the frame's time, whose last word never comes twice.
    CombineRig both(checked, {{turned(stream, {5 * frame_bits + 95})}, {turned(stream, {6 * frame_bits + 95})}});
    both.run();
    EXPECT_TRUE(both.stream() == stream);
    EXPECT_EQ(both.combiner.counts().undecided_words, 0U);
}

TEST_F(CombinerMerging, ADubAddsNothingToItsOriginal) {
    const Reception original = received_softly(clean, 6, 1);
    Reception dub = original;
    const ByteVector hiss = noise(dub.confidence.size(), 2);
    for (std::size_t n = 0; n < hiss.size(); ++n) {
        const int size = std::max(1, std::abs(dub.confidence[n]) * 3 / 4 + hiss[n] / 4 - 32);
        dub.confidence[n] = static_cast<std::int16_t>(dub.confidence[n] > 0 ? size : -size);
    }
    EXPECT_EQ(merged({dub, original}).messages, merged({original}).messages);
}

TEST_F(CombinerMerging, SoftValuesAreAdded) {
    const std::vector copies{received_softly(clean, 6, 1), received_softly(clean, 6, 2)};
    CombineRig both(rig, copies);
    both.run();
    const KeptFrame& frame = both.out.frames.at(5);
    for (std::size_t bit = 24; bit < frame_bits; ++bit) {
        const std::size_t at = 5 * frame_bits + bit;
        ASSERT_EQ(frame.confidence.at(bit), copies[0].confidence[at] + copies[1].confidence[at]) << bit;
    }
    EXPECT_GT(score_of(both.decoded().messages, sent).right, 0.99);
}

TEST_F(CombinerMerging, TheSumOfSoftValuesIsRepaired) {
    const Received got = merged({received_softly(clean, 4, 1), received_softly(clean, 4, 2)});
    EXPECT_GT(got.counts.chapter8.value().corrected_words, 20U);
    EXPECT_GT(score_of(got.messages, sent).right, 0.8);
}

TEST_F(CombinerMerging, TheSameCopyTwiceAddsNothing) {
    for (const Reception& copy : {noisy(1e-3, 1), received_softly(clean, 6, 1)}) {
        CombineRig twice(rig, {copy, copy});
        twice.run();
        EXPECT_EQ(twice.combiner.counts().inputs[1].same_as, 0U);
        EXPECT_EQ(twice.decoded().messages, merged({copy}).messages);
    }
}

TEST_F(CombinerMerging, TheSameCopyTwiceDoesNotOutvoteAnother) {
    const Reception copy = noisy(1e-3, 1);
    const Score got = score({copy, copy, {clean}});
    EXPECT_GT(got.right, 0.99);
    EXPECT_EQ(got.wrong, 0U);
}

// Both copies pass parity, so only the receivers' own figures tell which is right.
TEST_F(CombinerMerging, AReceiversQualityMetricWeighsItsVote) {
    const auto rated = [](ByteVector bytes, double bit_error_rate) {
        const auto size = static_cast<std::int16_t>(-16 * std::log(bit_error_rate));
        Reception copy{std::move(bytes)};
        for (const char bit : bit_text(copy.bytes))
            copy.confidence.push_back(bit == '1' ? size : static_cast<std::int16_t>(-size));
        return copy;
    };
    const ByteVector changed = turned(clean, {data_word() + 9, data_word() + 10});
    for (const bool trusts_changed : {false, true}) {
        CombineRig both(rig,
                        {rated(changed, trusts_changed ? 1e-6 : 1e-2), rated(clean, trusts_changed ? 1e-2 : 1e-6)});
        both.run();
        EXPECT_TRUE(both.stream() == (trusts_changed ? changed : clean));
    }
}

}  // namespace
}  // namespace rebus::test
