#include "support/support.h"
#include "telemetry/chapter10/packet_reader.h"
#include "telemetry/chapter10/pcm_reader.h"
#include "telemetry/chapter10/pcm_writer.h"

namespace rebus::test::chapter10_pcm_test {
namespace {

using namespace chapter10;

const pcm::FrameFormat two_words{.bit_rate = 48'000, .words = 2};

struct Stream final : BitSink, pcm::ClockSink {
    void push(const BitBlock& bits) override {
        if (bits.position != end) text += '|';
        for (const std::uint8_t byte : bits.bytes) text += fmt::format("{:02X}", byte);
        end = bits.position + 8 * bits.bytes.size();
    }
    void finish() override {}
    void add_time_reference(std::uint64_t /*position*/, const pcm::StreamTime& time) override {
        times.push_back(time.timestamp.time);
    }

    std::string text;
    std::uint64_t end = 0;
    std::vector<Ticks> times;
    PcmReaderCounts counts;
};

Stream read(Bytes file, const Settings& settings = {}, const pcm::FrameFormat& format = two_words,
            const std::vector<std::size_t>& cuts = {}) {
    Stream out;
    PcmReader reader(settings, format, PcmWriter::channel, Timeline({}, {}), out, out);
    PacketReader packets(reader);
    in_blocks(file.size(), cuts,
              [&](std::size_t offset, std::size_t size) { packets.push(file.subspan(offset, size)); });
    packets.finish();
    out.counts = reader.counts();
    return out;
}

ByteVector packet(const std::string& body, std::uint8_t sequence = 0, ByteVector before = {}) {
    append_packet({.channel = PcmWriter::channel, .sequence = sequence, .type = DataType::Pcm}, from_hex(body), before);
    return before;
}

std::string stamp(unsigned ticks) { return fmt::format("{:02X}{:02X}00000000000000F0", ticks & 255, ticks >> 8); }

ByteVector write(const Settings& settings, const pcm::FrameFormat& format, const ByteVector& bits) {
    Memory out;
    PcmWriter writer(settings, format, "", out);
    for (std::uint64_t at = 0; at + format.frame_bits() <= 8 * bits.size(); at += format.frame_bits())
        writer.add_time_reference(at, {{0, 1s + BitPeriod(48'000).of(static_cast<std::int64_t>(at))}});
    writer.push({bits, 0});
    writer.finish();
    return out.bytes;
}

TEST(Chapter10Pcm, ReadsEachModeAndAlignment) {
    const std::string frame = "FAF3208F2822";
    EXPECT_EQ(read(packet("00001000"
                          "F3FA8F202228"))
                  .text,
              frame);
    EXPECT_EQ(read(packet("00001000" + frame), {.swap_bytes = false}).text, frame);
    EXPECT_EQ(read(packet("00003000"
                          "8F20F3FA"
                          "00002228"))
                  .text,
              frame + "0000");
    EXPECT_EQ(read(packet("0000087F" + stamp(0) + "F3FA8F202228")).text, frame);
    EXPECT_EQ(read(packet("0000287F" + stamp(0) +
                          "0000"
                          "8F20F3FA"
                          "00002228"))
                  .text,
              frame);
    EXPECT_EQ(read(packet("0000047F" + stamp(0) + "AF0F2003F2082208")).text, frame);
    EXPECT_EQ(read(packet("0000247F" + stamp(0) +
                          "0000"
                          "2003AF0F"
                          "2208F208"))
                  .text,
              frame);
    EXPECT_EQ(read(packet("0000047F" + stamp(0) + "AF0F20038F002228"), {.long_words = LongWords::ShortFirst}).text,
              frame);
    EXPECT_EQ(read(packet("0000047F" + stamp(0) + "AF0F2003288F2200"), {.long_words = LongWords::ShortLast}).text,
              frame);
}

TEST(Chapter10Pcm, WhatIsWrittenComesBackWithItsTimes) {
    const pcm::FrameFormat odd{
        .bit_rate = 48'000, .sync_bits = 25, .word_bits = 19, .words = 6, .parity = pcm::Parity::Odd};
    const ByteVector bits = noise(std::size_t{4} * odd.frame_bits() * 8, 1);
    Stream sent;
    sent.push({bits, 0});
    for (const PcmMode mode : {PcmMode::Packed, PcmMode::Unpacked, PcmMode::Throughput}) {
        for (const unsigned alignment : {16U, 32U}) {
            const Stream got = read(write({.mode = mode, .alignment = alignment}, odd, bits), {}, odd);
            EXPECT_EQ(got.text, sent.text);
            EXPECT_EQ(got.times.at(0), 1s);
            EXPECT_GT(got.counts.pcm_packets, 10U);
        }
    }
}

TEST(Chapter10Pcm, ALostOrDamagedPacketIsABreak) {
    const Stream lost = read(packet("000010002222", 2, packet("000010001111", 0)));
    EXPECT_EQ(std::tuple(lost.text, lost.counts.sequence_gaps), std::tuple("1111|2222", 1U));
    ByteVector file = packet("000010002222", 1, packet("000010001111", 0));
    file[file.size() - 7] ^= 1;
    const Stream damaged = read(packet("000010003333", 2, file));
    EXPECT_EQ(std::tuple(damaged.text, damaged.counts.skipped_packets), std::tuple("1111|3333", 1U));
}

TEST(Chapter10Pcm, FramesThatTheRecorderMissedAreABreak) {
    std::string body = "0000087F";
    for (const unsigned ticks : {0U, 1000U, 2001U, 4000U, 5000U}) body += stamp(ticks) + "F3FA8F202228";
    const Stream got = read(packet(body));
    EXPECT_EQ(got.counts.stamp_gaps, 1U);
    EXPECT_THAT(got.text, testing::EndsWith("00|FAF3208F2822FAF3208F2822"));
}

TEST(Chapter10Pcm, FramesOfAnotherLengthAreMeasuredAndNotRead) {
    const Stream got = read(packet("0000087F" + stamp(0) + "F3FA8F2022280000" + stamp(9) + "F3FA8F2022280000"));
    EXPECT_EQ(std::tuple(got.text, got.counts.stored_frame_bytes, got.counts.expected_frame_bytes),
              std::tuple("", 8U, 6U));
}

TEST(Chapter10Pcm, WhereTheBlocksAreCutDoesNotMatter) {
    const ByteVector file = write({}, two_words, noise(3000, 2));
    const Stream whole = read(file);
    EXPECT_TRUE(rc::check([&] {
        const Stream cut = read(file, {}, two_words, any_cuts(300));
        RC_ASSERT(cut.text == whole.text && cut.times == whole.times);
    }));
}

}  // namespace
}  // namespace rebus::test::chapter10_pcm_test
