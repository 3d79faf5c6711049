#include <cmath>
#include <set>

#include "support/chapter8_rig.h"
#include "support/tape_rig.h"
#include "telemetry/aerospatiale/decoder.h"
#include "telemetry/aerospatiale/encoder.h"
#include "telemetry/chapter8/frame_continuity_check.h"
#include "telemetry/pcm/commutator.h"
#include "telemetry/pcm/decommutator.h"
#include "telemetry/pcm/error_multiplication_marker.h"
#include "telemetry/pcm/held_frame.h"
#include "telemetry/pcm/slot_map.h"
#include "telemetry/signal/line_decoder.h"

namespace rebus::test {
namespace {

using signal::LineCode;
namespace error = mil1553::error;

constexpr int steps = pcm::WordConfidence::steps;

// The levels on a line, each as its log-likelihood ratio in steps.
struct Line {
    Line(Bytes bits, LineCode line_code) : code(line_code) {
        BitCollector out;
        signal::LineEncoder encoder(code, out);
        encoder.push({bits, 0});
        encoder.finish();
        for (const char level : bit_text(out.bytes)) levels.push_back(level == '1' ? 1 : -1);
    }

    // A clean signal, whose levels differ a little as measured ones do.
    Line& clean() {
        for (std::size_t n = 0; n < levels.size(); ++n) set(n, 40 + static_cast<double>(n % 5));
        return *this;
    }
    Line& with_noise(double ebn0_db) {
        const double mean = 4 * std::pow(10, ebn0_db / 10) / signal::levels_per_bit(code);
        std::mt19937 random(1);
        std::normal_distribution<double> ratio(mean, std::sqrt(2 * mean));
        for (std::size_t n = 0; n < levels.size(); ++n) set(n, ratio(random));
        return *this;
    }
    // A negative ratio inverts the level.
    Line& set(std::size_t n, double ratio) {
        const auto size = static_cast<int>(std::copysign(std::max(std::round(std::abs(ratio) * steps), 1.0), ratio));
        levels[n] = static_cast<std::int16_t>(levels[n] > 0 ? size : -size);
        return *this;
    }

    LineCode code;
    std::vector<std::int16_t> levels;
};

// Gives frames the disputed bits that lie at these positions in the stream, and holds each as later stages may.
struct Disputer final : pcm::FrameSink {
    Disputer(std::vector<std::uint64_t> at, pcm::FrameSink& to) : positions(std::move(at)), next(&to) {}

    void push(const pcm::Frame& frame) override {
        std::vector<std::uint32_t> offsets;
        for (const std::uint64_t position : positions) {
            if (position - frame.stamp.position < frame.bits)
                offsets.push_back(static_cast<std::uint32_t>(position - frame.stamp.position));
        }
        pcm::Frame disputed = frame;
        disputed.disputed = offsets;
        const pcm::HeldFrame held(disputed);
        std::ranges::fill(offsets, 0);
        next->push(held.frame());
    }
    void finish() override { next->finish(); }

    std::vector<std::uint64_t> positions;
    pcm::FrameSink* next;
};

struct SoftRig : Rig {
    std::vector<std::uint64_t> disputed;
    bool has_confidence = true;
    double doubt = 0.001;

    [[nodiscard]] Decoded receive(const Line& line) const {
        chapter8::Settings coded = settings;
        coded.spread = signal::spread_of(line.code);
        Collector out;
        chapter8::Decoder decoder(coded, clock, format.bit_rate, out);
        chapter8::FrameContinuityCheck continuity(coded, format.bit_rate, decoder);
        pcm::Decommutator decommutator(format, chapter8::word_bits, continuity);
        Disputer disputer(disputed, decommutator);
        pcm::ErrorMultiplicationMarker marker(format, disputer);
        pcm::FrameSync sync(format, {}, line.code == LineCode::RnrzL ? static_cast<pcm::FrameSink&>(marker) : disputer);
        signal::LineDecoder line_decoder(line.code, doubt, sync);
        std::string bits;
        for (const std::int16_t level : line.levels) bits += level > 0 ? '1' : '0';
        const ByteVector bytes = packed(bits);
        line_decoder.push({bytes, 0, {}, std::span(line.levels).first(has_confidence ? line.levels.size() : 0)});
        line_decoder.finish();
        return {out.messages, decoder.counts()};
    }
};

// One message with its time tag and response time, in the second frame.
class Repair : public testing::Test {
protected:
    enum Word : std::uint8_t { command = 5, micro = 8, first_data, second_data, response, status, fill_after };

    [[nodiscard]] Line line(LineCode code = LineCode::NrzL) const {
        using enum chapter8::Content;
        const chapter8::WordLayout layout(rig.settings);
        std::string words = "F4";
        for (const auto& [content, value] :
             std::initializer_list<std::pair<chapter8::Content, std::uint16_t>>{{CommandA, 0x2822},
                                                                                {TimeHigh, 0},
                                                                                {TimeLow, 1},
                                                                                {TimeMicro, 2},
                                                                                {DataA, 0x1234},
                                                                                {DataA, 0xABCD},
                                                                                {Response, 6},
                                                                                {StatusA, 0x2800}})
            words += fmt::format(" {:06X}", layout.make(0, content, value));
        return Line(rig.frames({"", words}), code).clean();
    }
    // Bit 0 is the first that is sent, and bit 8 the first of the value.
    [[nodiscard]] std::size_t place(std::size_t word, std::size_t bit) const {
        return rig.format.frame_bits() + word * chapter8::word_bits + bit;
    }
    [[nodiscard]] mil1553::Message received(const Line& sent) const { return rig.receive(sent).messages.at(0); }
    [[nodiscard]] mil1553::Message sent_but_repaired(std::uint8_t words) const {
        mil1553::Message sent = received(line());
        EXPECT_EQ(words_of(mil1553::MessageView(sent)), "C2822 D1234 DABCD S2800/60");
        sent.repaired = words;
        return sent;
    }
    [[nodiscard]] bool is_marked(const Line& sent) const { return received(sent).has(error::link); }

    SoftRig rig;
};

TEST_F(Repair, CorrectsTheWeakestBitOfAnyWordInItsValueOrItsLabels) {
    const mil1553::Message expected = sent_but_repaired(1);
    for (const Word word : {command, micro, first_data, response, status}) {
        for (const std::size_t bit : {0U, 2U, 6U, 23U})
            EXPECT_EQ(received(line().set(place(word, bit), -2)), expected) << int{word} << " " << bit;
    }
}

TEST_F(Repair, UndoesAllThreeBitsOfAnErrorInRnrzL) {
    // From the tenth bit on, the copies reach the next word.
    for (std::size_t bit = 0; bit < chapter8::word_bits; ++bit) {
        EXPECT_EQ(received(line(LineCode::RnrzL).set(place(first_data, bit), -2)), sent_but_repaired(bit < 9 ? 1 : 2))
            << bit;
    }
}

TEST_F(Repair, DoesNotChooseBetweenTwoWeakBits) {
    // On a clean signal, a second weak bit would be taken for an impulse.
    Line sent = line();
    for (std::size_t n = 0; n < sent.levels.size(); ++n) sent.set(n, 16 + 3 * static_cast<double>(n % 5));
    sent.set(place(first_data, 10), -1);
    EXPECT_TRUE(is_marked(sent.set(place(first_data, 15), 4)));
    EXPECT_FALSE(is_marked(sent.set(place(first_data, 15), 7)));
}

TEST_F(Repair, LeavesAWrongBitThatIsSureOfItself) { EXPECT_TRUE(is_marked(line().set(place(first_data, 10), -14))); }

TEST_F(Repair, LeavesAWordThatAnImpulseStruck) {
    EXPECT_FALSE(is_marked(line().set(place(first_data, 10), 1)));
    EXPECT_TRUE(is_marked(line().set(place(first_data, 10), 1).set(place(first_data, 11), -90)));
}

TEST_F(Repair, LearnsThatTheLinkMakesErrorsThatAreSureOfThemselves) {
    Line sent = line().set(place(first_data, 10), -4);
    EXPECT_FALSE(is_marked(sent));
    for (const std::size_t word : {40U, 70U, 100U}) sent.set(place(word, 12), -40);
    EXPECT_TRUE(is_marked(sent));
}

TEST_F(Repair, SumsTheRiskOverAllWordsOfAMessage) {
    // Both bits are wrong together with a chance of 0.67 %.
    Line sent = line().set(place(first_data, 10), 2).set(place(first_data, 11), 3);
    EXPECT_FALSE(is_marked(sent));
    EXPECT_NEAR(rig.receive(sent).counts.link.expected_wrong_messages, 0.0067, 0.0001);
    EXPECT_TRUE(is_marked(sent.set(place(micro, 2), 2).set(place(micro, 20), 3)));
    rig.settings.risk = 0.02;
    EXPECT_FALSE(is_marked(sent));
}

TEST_F(Repair, CanBeTurnedOff) {
    rig.settings.repair = false;
    EXPECT_TRUE(is_marked(line().set(place(first_data, 10), -1)));
}

TEST_F(Repair, MakesNoFillAndNothingOfFill) {
    EXPECT_EQ(rig.receive(line().set(place(fill_after, 10), -1)).counts.corrected_words, 0U);
    EXPECT_EQ(rig.receive(line().set(place(fill_after, 10), -14).set(place(fill_after, 4), 1)).counts.corrected_words,
              0U);
}

TEST_F(Repair, StillMeasuresTheLinkByTheWordsAsTheyCame) {
    const auto counts = rig.receive(line().set(place(first_data, 10), -1)).counts;
    EXPECT_EQ(counts.parity_errors, 1U);
    EXPECT_EQ(counts.corrected_words, 1U);
}

TEST_F(Repair, WithoutParityOnlyWeighsTheRisk) {
    rig.settings.label_bits = 4;
    EXPECT_TRUE(is_marked(line().set(place(first_data, 10), 4)));
    EXPECT_FALSE(is_marked(line().set(place(first_data, 10), 5)));
}

TEST_F(Repair, InNrzMTheDoubtAndTheRiskEachMark) {
    EXPECT_TRUE(is_marked(line(LineCode::NrzM).set(place(first_data, 10), 6)));
    rig.doubt = 0.5;
    EXPECT_FALSE(is_marked(line(LineCode::NrzM).set(place(first_data, 10), 6)));
    EXPECT_TRUE(is_marked(line(LineCode::NrzM).set(place(first_data, 10), 4)));
}

TEST_F(Repair, OneConfidenceForAWholeBlockNeitherRepairsNorMarks) {
    Line sent = line();
    for (std::size_t n = 0; n < sent.levels.size(); ++n) sent.set(n, n <= place(first_data, 0) ? 3 : 15);
    EXPECT_EQ(received(sent), sent_but_repaired(0));
    EXPECT_TRUE(is_marked(sent.set(place(first_data, 0), -3)));
}

TEST_F(Repair, CountsEachWordWithDisputedBitsOnce) {
    const mil1553::Message expected = sent_but_repaired(2);
    rig.disputed = {place(0, 3), place(first_data, 0), place(first_data, 23), place(status, 9), place(fill_after, 9)};
    EXPECT_EQ(received(line().set(place(status, 9), -1)), expected);
    rig.has_confidence = false;
    EXPECT_EQ(received(line()), expected);
}

TEST(DisputedBits, ReachAnAerospatialeMessage) {
    const pcm::FrameFormat format{.bit_rate = 1'000'000, .word_bits = 8, .words = 128};
    Memory stream;
    pcm::Commutator commutator(format, aerospatiale::unit_bits, stream);
    aerospatiale::Encoder encoder({}, format, commutator);
    feed(encoder, {message("C2822 D1234 DABCD S2800", 1s), message("C2821 D0001 S2800", 1s + 5ms)});
    const auto decode = [&](std::vector<std::uint64_t> disputed) {
        Collector out;
        aerospatiale::Decoder decoder({}, {}, format, out);
        pcm::Decommutator decommutator(format, aerospatiale::unit_bits, decoder);
        Disputer disputer(std::move(disputed), decommutator);
        pcm::FrameSync sync(format, {}, disputer);
        sync.push({stream.bytes, 0});
        sync.finish();
        return out.messages;
    };
    std::vector<std::uint64_t> every_byte;
    for (std::uint64_t n = 0; n < stream.bytes.size(); ++n) every_byte.push_back(8 * n);
    Messages expected = decode({});
    ASSERT_EQ(expected.size(), 2U);
    for (mil1553::Message& one : expected) one.repaired = one.size;
    EXPECT_EQ(decode(every_byte), expected);
}

TEST(DisputedBits, AreFoundInSlotsOfAnyBitOrderAndParity) {
    for (const bool plain : {true, false}) {
        pcm::FrameFormat format{.word_bits = 12, .words = 9};
        format.slots = {{1, 2, 5, 7}};
        format.lsb_first = format.parity_leads = !plain;
        format.parity = plain ? pcm::Parity::None : pcm::Parity::Odd;
        const pcm::SlotMap slots(format, chapter8::word_bits);
        const pcm::Place third = slots.in(0).places[2];
        const auto bit = slots.unit_bit_at(0, slots.offset_of_bit(third, 1));
        ASSERT_TRUE(bit);
        EXPECT_EQ(bit->unit, 1U);
        EXPECT_EQ(bit->mask, 1U << 22);
        EXPECT_FALSE(slots.unit_bit_at(0, third.offset - 1));
        EXPECT_FALSE(slots.unit_bit_at(0, 0));
    }
}

struct NoisyLink {
    LineCode code;
    double ebn0_db;
    bool is_repaired;
};

class HonestRisk : public testing::TestWithParam<NoisyLink> {};

// The limit is set high, so that a short flight has enough wrong messages to count.
TEST_P(HonestRisk, NoMoreMessagesAreWrongThanExpected) {
    SoftRig rig;
    rig.format.bit_rate = 400'000;
    rig.settings.risk = 0.4;
    rig.doubt = 0.5;
    const ByteVector bits = rig.encode(flight(800ms));
    const auto identity = [](const mil1553::Message& one) {
        return std::tuple(one.bus, one.time, one.words, one.response);
    };
    std::set<decltype(identity({}))> sent;
    for (const mil1553::Message& one : rig.decode(bits).messages) sent.insert(identity(one));

    const Decoded got = rig.receive(Line(bits, GetParam().code).with_noise(GetParam().ebn0_db));
    double passed = 0;
    double wrong = 0;
    for (const mil1553::Message& one : got.messages) {
        if (one.has(error::link)) continue;
        ++passed;
        if (!sent.contains(identity(one))) ++wrong;
    }
    const double expected = got.counts.link.expected_wrong_messages;
    EXPECT_GT(passed, 0.2 * static_cast<double>(sent.size()));
    EXPECT_GT(wrong, expected / 10);
    EXPECT_LT(wrong, expected + 2 * std::sqrt(expected));
    EXPECT_EQ(got.counts.corrected_words > 100, GetParam().is_repaired);
}

INSTANTIATE_TEST_SUITE_P(Codes, HonestRisk,
                         testing::Values(NoisyLink{LineCode::NrzL, 5, true}, NoisyLink{LineCode::RnrzL, 5.5, true},
                                         NoisyLink{LineCode::BiphaseL, 5, true}, NoisyLink{LineCode::DelayM, 8.5, true},
                                         NoisyLink{LineCode::NrzM, 6.5, false}));

}  // namespace
}  // namespace rebus::test
