#include "support/support.h"
#include "telemetry/pcm/dqe_reader.h"
#include "telemetry/pcm/dqe_writer.h"

namespace rebus::test::dqe_test {
namespace {

constexpr std::size_t payload_bits = 200;
constexpr std::size_t block_bits = payload_bits + 48;
constexpr std::size_t block_count = 12;
constexpr std::uint16_t good = 21845;  // One bit in 10,000 is wrong: 147 sixteenths.
constexpr int good_confidence = 147;
constexpr int little_confidence = 74;

struct Output final : BitSink, pcm::ClockSink {
    void push(const BitBlock& block) override {
        bits.resize(block.position, '-');
        bits += bit_text(block.bytes);
        confidence.resize(block.position);
        confidence.insert(confidence.end(), block.confidence.begin(), block.confidence.end());
        spans.insert(spans.end(), block.suspect_spans.begin(), block.suspect_spans.end());
    }
    void finish() override {}
    void add_time_reference(std::uint64_t position, const pcm::StreamTime& /*time*/) override {
        EXPECT_GE(position, bits.size());
        times.push_back(position);
    }
    [[nodiscard]] int confidence_in(std::size_t block) const {
        return std::abs(confidence.at(block * payload_bits + 9));
    }
    [[nodiscard]] bool is_suspect(std::size_t at) const {
        return std::ranges::any_of(spans, [&](const SuspectSpan& span) { return span.begin <= at && at < span.end; });
    }

    std::string bits;
    std::vector<std::int16_t> confidence;
    std::vector<SuspectSpan> spans;
    std::vector<std::uint64_t> times;
    pcm::DqeCounts counts;
};

std::string payload() { return bit_text(noise(block_count * payload_bits / 8, 1)); }

std::string encapsulated(const std::string& bits = payload(), std::uint16_t id = 0) {
    std::string stream;
    for (std::size_t at = 0; at < bits.size(); at += payload_bits)
        stream += bit_text(0xFAC4, 16) + bit_text(id, 16) + bit_text(good, 16) + bits.substr(at, payload_bits);
    return stream;
}

std::string inverted(std::string bits) {
    for (char& bit : bits) bit = bit == '0' ? '1' : '0';
    return bits;
}

Output read(std::string stream, const std::vector<std::size_t>& cuts = {}) {
    stream.resize((stream.size() + 7) / 8 * 8, '0');
    const ByteVector bytes = packed(stream);
    Output out;
    pcm::DqeReader reader({payload_bits}, out);
    in_blocks(bytes.size(), cuts, [&](std::size_t at, std::size_t size) {
        reader.push({Bytes(bytes).subspan(at, size), 8 * at});
    });
    reader.finish();
    out.counts = reader.counts();
    return out;
}

TEST(DqeMetric, FollowsThePublishedTable) {
    EXPECT_EQ(pcm::metric_of_error_chance(0.5), 0);
    EXPECT_EQ(pcm::metric_of_error_chance(0.1), 5211);
    EXPECT_EQ(pcm::metric_of_error_chance(1e-4), 21845);
    EXPECT_EQ(pcm::metric_of_error_chance(1e-12), 65535);
    EXPECT_EQ(pcm::metric_of_error_chance(0), 65535);
    EXPECT_NEAR(pcm::error_chance_of_metric(16382), 1e-3, 1e-6);
}

TEST(DqeReader, GivesThePayloadWithItsMetricAsConfidenceWhateverTheId) {
    const Output out = read(encapsulated(payload(), 0xBEEF));
    ASSERT_EQ(out.bits, payload());
    for (std::size_t n = 0; n < out.bits.size(); ++n)
        ASSERT_EQ(out.confidence[n], out.bits[n] == '1' ? good_confidence : -good_confidence);
    EXPECT_THAT(out.spans, IsEmpty());
    EXPECT_EQ(out.counts.blocks, block_count);
    EXPECT_EQ(out.counts.bad_headers, 0U);
    EXPECT_NEAR(out.counts.bit_error_rate().value_or(0), 1e-4, 1e-7);
}

TEST(DqeReader, JoinsAStreamAtAnyBitInEitherPolarity) {
    for (std::size_t skipped = 1; skipped < block_bits; skipped += 3) {
        const std::string stream = encapsulated().substr(skipped);
        const Output out = read(skipped % 2 == 0 ? stream : inverted(stream));
        ASSERT_THAT(out.bits, testing::StartsWith(payload().substr(std::max<std::size_t>(skipped, 48) - 48)))
            << skipped;
        EXPECT_EQ(out.counts.bad_headers + out.counts.framing_breaks, 0U);
    }
}

TEST(DqeReader, MarksABlockThatTheReceiverCallsNoise) {
    const Output out = read(encapsulated().replace(3 * block_bits + 32, 16, bit_text(100, 16)));
    EXPECT_THAT(out.spans, ElementsAre(SuspectSpan{3 * payload_bits, 4 * payload_bits, true}));
    EXPECT_EQ(out.counts.noise_blocks, 1U);
}

TEST(DqeReader, KeepsThePayloadAroundADamagedHeaderButDoesNotVouchForIt) {
    for (const std::uint16_t sync : {std::uint16_t{0xFAC5}, std::uint16_t{0x1234}}) {
        const Output out = read(encapsulated().replace(5 * block_bits, 16, bit_text(sync, 16)));
        EXPECT_EQ(out.bits, payload());
        EXPECT_THAT(
            (std::array{out.confidence_in(3), out.confidence_in(4), out.confidence_in(5), out.confidence_in(6)}),
            ElementsAre(good_confidence, little_confidence, little_confidence, good_confidence));
        EXPECT_THAT(out.spans, IsEmpty());
        EXPECT_EQ(out.counts.bad_headers, 1U);
    }
}

TEST(DqeReader, PassesASlipOnAsASlip) {
    const Output out = read(encapsulated().erase(5 * block_bits + 148, 1));
    EXPECT_THAT(out.bits, testing::StartsWith(payload().erase(5 * payload_bits + 100, 1)));
    EXPECT_EQ(out.confidence_in(5), little_confidence);
    EXPECT_EQ(out.confidence_in(6), good_confidence);
}

TEST(DqeReader, LetsNoBitOfAFadeThatBreaksTheFramingPassForGood) {
    const std::size_t fade_start = 3 * block_bits + 100;
    const std::size_t resumes = 7 * block_bits + 150;
    const Output out = read(encapsulated().replace(fade_start, resumes - fade_start, bit_text(noise(111, 2))));
    const std::size_t good_again = out.bits.find(payload().substr(8 * payload_bits));
    ASSERT_NE(good_again, std::string::npos);
    for (std::size_t n = 0; n < good_again + 4 * payload_bits; ++n)
        ASSERT_EQ(out.is_suspect(n), n >= 3 * payload_bits && n < good_again) << n;
    EXPECT_EQ(out.counts.framing_breaks, 1U);
}

TEST(DqeReader, DoesNotTakeAWordOfThePayloadForTheHeader) {
    std::string bits = payload();
    for (std::size_t at = 80; at < bits.size(); at += payload_bits) bits.replace(at, 16, bit_text(0xFAC4, 16));
    EXPECT_EQ(read(encapsulated(bits).substr(56)).bits, bits.substr(8));
}

TEST(DqeReader, KeepsABreakAndCountsOnlyThePayloadInTheClocksPositions) {
    const ByteVector bytes = packed(encapsulated());
    const std::size_t block = block_bits / 8;
    Output out;
    pcm::DqeReader reader({payload_bits}, out, &out);
    reader.add_time_reference(2 * block_bits + 48 + 5, {});
    reader.push({Bytes(bytes).first(4 * block), 0});
    reader.add_time_reference(4 * block_bits + 8, {});
    reader.push({Bytes(bytes).subspan(11 * block), 4 * block_bits + 8});
    reader.finish();
    EXPECT_EQ(out.bits, payload().substr(0, 4 * payload_bits) + "--------" + payload().substr(11 * payload_bits));
    EXPECT_THAT(out.times, ElementsAre(2 * payload_bits + 5, 4 * payload_bits + 8));
    EXPECT_THAT(out.spans, IsEmpty());
}

RC_GTEST_PROP(DqeReader, GivesTheSameWhereverItsInputIsCut, ()) {
    std::string stream = encapsulated();
    for (unsigned n = 0; n < 3; ++n) {
        stream.replace(*rc::gen::inRange<std::size_t>(0, stream.size()), *rc::gen::inRange<std::size_t>(0, 600),
                       bit_text(noise(*rc::gen::inRange<std::size_t>(0, 80), n)));
    }
    const Output whole = read(stream);
    const Output cut = read(stream, any_cuts(70));
    RC_ASSERT(cut.bits == whole.bits);
    RC_ASSERT(cut.confidence == whole.confidence);
    RC_ASSERT(cut.spans == whole.spans);
    RC_ASSERT(cut.counts == whole.counts);
}

TEST(DqeWriter, GivesEachBlockTheErrorRateOfItsShareOfAFade) {
    Memory out;
    pcm::DqeWriter writer({payload_bits}, 1e-4, out);
    writer.add_fade(2 * payload_bits - 40, 3 * payload_bits);
    writer.push({packed(payload()), 0});
    writer.finish();
    const std::uint16_t fifth_faded = pcm::metric_of_error_chance(0.1 + 0.8e-4);
    EXPECT_EQ(bit_text(out.bytes), encapsulated()
                                       .replace(block_bits + 32, 16, bit_text(fifth_faded, 16))
                                       .replace(2 * block_bits + 32, 16, bit_text(0, 16)));
}

}  // namespace
}  // namespace rebus::test::dqe_test
