#include "support/support.h"
#include "telemetry/chapter10/packet.h"
#include "telemetry/transport/receiver.h"
#include "telemetry/transport/recognition.h"
#include "telemetry/transport/senders.h"

namespace rebus::test::transport_test {
namespace {

using transport::Format;

constexpr std::string_view time_packet =
    "25EB0100 24000000 0A000000 036E0211 006847B4 8C002C87 01000000 00124716 43038B2B";

// Feeds a receiver, and writes what comes out with a bar for each break.
struct Line final : transport::StreamSink {
    explicit Line(Format format) : receiver({.format = format}, *this) {}

    void take(Bytes payload) override { text += text_of(payload); }
    void cut() override { text += '|'; }

    void send(Bytes datagram, std::uint16_t sender = 1) {
        receiver.push({.time = now += 1ms, .from = {.port = sender}}, datagram);
    }
    // In IRIG 218's short header, each with the letter of its number.
    void send_numbered(std::initializer_list<unsigned> numbers, char first = 'a', std::uint16_t sender = 1) {
        for (const unsigned number : numbers) {
            ByteVector datagram;
            append_big<4>(datagram, number);
            datagram.push_back(static_cast<std::uint8_t>(first + static_cast<int>(number % 26)));
            send(datagram, sender);
        }
    }
    void wait(Ticks span) { receiver.push({now += span, Arrival::Kind::Tick}, {}); }
    [[nodiscard]] const transport::Counts& counts() const { return receiver.counts(); }

    transport::Receiver receiver;
    std::string text;
    Ticks now{};
};

struct Datagrams final : ByteSink {
    void write(Bytes bytes) override { all.emplace_back(bytes.begin(), bytes.end()); }
    std::vector<ByteVector> all;
};

ByteVector packet_of(std::size_t size, std::uint16_t channel, std::uint8_t sequence = 0) {
    ByteVector packet;
    chapter10::append_packet({.channel = channel, .sequence = sequence, .type = chapter10::DataType::Pcm},
                             noise(size - 28, channel), packet);
    return packet;
}

TEST(Headers, EachFormatGivesItsNumberAndItsPayload) {
    const auto read = [](Format format, const std::string& hex) {
        const ByteVector datagram = from_hex(hex + std::string(time_packet));
        const transport::Unwrapped got = transport::unwrap(format, datagram).value();
        EXPECT_EQ(ByteVector(got.payload.begin(), got.payload.end()), from_hex(time_packet)) << hex;
        return got.sequence;
    };
    EXPECT_EQ(read(Format::Transfer1, "01 030201"), 0x010203);
    EXPECT_EQ(read(Format::Transfer2, "010203 02 00 000024 0000 0001"), 0x010203);
    EXPECT_EQ(read(Format::Transfer3, "03 00 0800 05000000"), 5);
    EXPECT_EQ(read(Format::Transfer3, "23 00 0800 050000AB"), 5);
    EXPECT_EQ(read(Format::Irig218Of2010, "0000 1234"), 0x1234);
    EXPECT_EQ(read(Format::Irig218Of2020, "0200 1234 00000001 00000002"), 0x1234);
    EXPECT_EQ(read(Format::Irig218Of2020, "2000 1234 00000001 00000002"), 0x1234);
}

TEST(Headers, TheFormatIsToldByContentAndNotByTheFirstByte) {
    const auto format_of = [](const std::function<std::string(unsigned)>& hex) {
        std::vector<ByteVector> all;
        for (unsigned n = 0; n < 10; ++n) all.push_back(from_hex(hex(n)));
        return transport::format_of(std::vector<Bytes>(all.begin(), all.end()), {});
    };
    EXPECT_EQ(format_of([](unsigned n) { return fmt::format("01 {:02X}0002 {}", n, time_packet); }), Format::Transfer1);
    EXPECT_EQ(format_of([](unsigned n) { return fmt::format("0100{:02X} 02 00000024 00000001 {}", n, time_packet); }),
              Format::Transfer2);
    EXPECT_EQ(format_of([](unsigned n) { return fmt::format("03000A00 {:02X}000000 FFFF {}", n, time_packet); }),
              Format::Transfer3);
    EXPECT_EQ(format_of([](unsigned n) { return fmt::format("000000{:02X} 01AAAA01AAAA01AAAA", n); }),
              Format::Irig218Of2010);
    EXPECT_EQ(format_of([](unsigned n) { return fmt::format("020000{:02X} 0000000000000000 01AAAA", n); }),
              Format::Irig218Of2020);
    EXPECT_EQ(format_of([](unsigned n) { return fmt::format("11 {:02X}0000 02000700 00{:02X}0000 01AAAA", n, n + 1); }),
              Format::Transfer1);
    EXPECT_EQ(format_of([](unsigned n) { return fmt::format("03000000 {:02X}000000 01AAAA", n); }), Format::Transfer3);
    EXPECT_EQ(format_of([](unsigned) { return "01AAAA 01AAAA 01AAAA 01AAAA 01AAAA 01AAAA"; }), Format::Raw);
}

TEST(Receiver, PutsOrderRightAndDropsRepeatsAcrossAWrap) {
    Line line(Format::Irig218Of2010);
    line.send_numbered({65533, 65535, 0, 65534, 0, 1, 1, 65535});
    EXPECT_EQ(line.text, "nopab");
    EXPECT_EQ(std::tuple(line.counts().reordered, line.counts().repeated, line.counts().lost), std::tuple(1, 3, 0));
}

TEST(Receiver, ALossIsABreakOnceTheWindowHasPassed) {
    Line line(Format::Irig218Of2010);
    line.send_numbered({0, 1, 4, 5});
    EXPECT_EQ(line.text, "ab");
    line.wait(20ms);
    line.send_numbered({2, 6});
    EXPECT_EQ(line.text, "ab|efg");
    EXPECT_EQ(std::tuple(line.counts().lost, line.counts().too_late), std::tuple(2, 1));
}

TEST(Receiver, OneWildNumberIsJunkButTwoInARowAreARestart) {
    Line line(Format::Irig218Of2010);
    line.send_numbered({0, 1, 30'000, 2, 3});
    line.send_numbered({0, 1, 2}, 'A');
    EXPECT_EQ(line.text, "abcd|ABC");
    EXPECT_EQ(std::tuple(line.counts().junk, line.counts().restarts, line.counts().lost), std::tuple(1, 1, 0));
}

TEST(Receiver, ALongOutageIsALossAndNoRestart) {
    Line line(Format::Irig218Of2010);
    line.send_numbered({0, 1});
    line.wait(10s);
    line.send_numbered({10'000, 10'001});
    EXPECT_EQ(std::tuple(line.text, line.counts().lost, line.counts().restarts), std::tuple("ab|qr", 9998, 0));
}

TEST(Receiver, FollowsOneSenderAndTakesUpTheNextFromItsFirstDatagram) {
    Line line(Format::Irig218Of2010);
    line.send_numbered({0});
    line.send_numbered({0, 1, 2}, 'A', 2);
    line.send_numbered({1});
    line.send_numbered({0, 1, 2, 3}, 'A', 3);
    EXPECT_EQ(line.text, "ab");
    line.wait(300ms);
    line.send_numbered({4}, 'A', 3);
    line.send_numbered({9}, 'a', 4);
    line.wait(10s);
    EXPECT_EQ(line.text, "ab|ABCDE");
    EXPECT_EQ(std::tuple(line.counts().foreign, line.counts().restarts), std::tuple(4, 1));
}

TEST(Receiver, AHeartbeatThatCameFirstDoesNotKeepTheStreamOut) {
    Line line(Format::Raw);
    const std::string data(600, 'x');
    for (int beat = 0; beat < 2; ++beat) {
        line.send(bytes_of("alive"), 1);
        for (int n = 0; n < 4; ++n) line.send(bytes_of(data), 2);
    }
    EXPECT_EQ(line.text, "alive|" + std::string(8 * data.size(), 'x'));
}

TEST(Receiver, DropsByTheKernelBreakAStreamWithoutNumbers) {
    Line line(Format::Raw);
    line.send(bytes_of("a"));
    line.receiver.push({.kind = Arrival::Kind::Loss, .lost = 7}, {});
    line.send(bytes_of("b"));
    EXPECT_EQ(std::tuple(line.text, line.counts().dropped), std::tuple("a|b", 7));
}

TEST(PacketSender, ALongPacketGoesAsSegments) {
    Datagrams out;
    transport::PacketSender sender(out);
    sender.write(from_hex(time_packet));
    sender.write(packet_of(2024, 10, 7));
    ASSERT_EQ(out.all.size(), 3);
    EXPECT_EQ(out.all[0], from_hex("01000000" + std::string(time_packet)));
    EXPECT_EQ(out.all[1].size(), 1472);
    EXPECT_EQ(ByteVector(out.all[2].begin(), out.all[2].begin() + 12), from_hex("11020000 0A000700 B4050000"));
}

TEST(Receiver, APacketThatLacksASegmentIsLeftOutWhole) {
    Datagrams out;
    transport::PacketSender sender(out);
    for (const std::uint16_t channel : {std::uint16_t{1}, std::uint16_t{2}, std::uint16_t{3}})
        sender.write(packet_of(4000, channel));
    out.all.erase(out.all.begin() + 4);
    Line line(Format::Transfer1);
    line.send(bytes_of("not Chapter 10 at all"));
    for (const ByteVector& datagram : out.all) line.send(datagram);
    line.receiver.finish();
    EXPECT_EQ(line.text, fmt::format("{}|{}", text_of(packet_of(4000, 1)), text_of(packet_of(4000, 3))));
    EXPECT_EQ(std::tuple(line.counts().incomplete_packets, line.counts().junk), std::tuple(1, 1));
}

RC_GTEST_PROP(Receiver, TicksBetweenDatagramsNeverChangeTheResult, ()) {
    const auto events = *rc::gen::container<std::vector<unsigned>>(rc::gen::inRange(0U, 1000U));
    std::array lines{std::make_unique<Line>(Format::Irig218Of2010), std::make_unique<Line>(Format::Irig218Of2010)};
    unsigned number = 0;
    for (const unsigned event : events) {
        const unsigned pause = event % 7 == 0 ? event / 3 : 0;
        lines[0]->now += pause * 1ms;
        for (unsigned n = 0; n < pause; ++n) lines[1]->wait(1ms);
        for (const auto& line : lines)
            line->send_numbered({number + event % 3}, 'a', static_cast<std::uint16_t>(event % 11 / 8));
        ++number;
    }
    for (const auto& line : lines) line->receiver.finish();
    RC_ASSERT(lines[0]->text == lines[1]->text);
    RC_ASSERT(lines[0]->counts() == lines[1]->counts());
}

}  // namespace
}  // namespace rebus::test::transport_test
