#include "support/support.h"
#include "telemetry/chapter10/packet.h"
#include "telemetry/transport/receiver.h"
#include "telemetry/transport/recognition.h"
#include "telemetry/transport/senders.h"

namespace rebus::test::numbering_test {
namespace {

using transport::Format;
using Datagrams = std::vector<ByteVector>;

enum class Numbering : std::uint8_t { ByDatagram, ByPacket, Stuck };

struct Sender {
    Format format;
    Numbering numbering;
    std::size_t unit = 4;  // Of format 2's offsets.
};

constexpr std::array<Sender, 4> numbered{{{Format::Transfer1, Numbering::ByDatagram},
                                          {Format::Transfer2, Numbering::ByDatagram},
                                          {Format::Transfer2, Numbering::ByPacket},
                                          {Format::Transfer2, Numbering::ByPacket, 1}}};
constexpr std::array<Sender, 2> stuck{{{Format::Transfer1, Numbering::Stuck}, {Format::Transfer2, Numbering::Stuck}}};

std::vector<Sender> all_senders() {
    std::vector<Sender> all(numbered.begin(), numbered.end());
    all.insert(all.end(), stuck.begin(), stuck.end());
    return all;
}

// Of one channel and one size, so that nothing but the transfer headers keeps them apart.
Datagrams packets(unsigned count, std::size_t body = 372, bool idle = false) {
    Datagrams all(count);
    for (unsigned n = 0; n < count; ++n) {
        chapter10::append_packet(
            {.channel = 5, .sequence = static_cast<std::uint8_t>(n), .type = chapter10::DataType::Pcm, .rtc = n},
            idle ? ByteVector(body, 0xAA) : noise(body, n + 1), all[n]);
    }
    return all;
}

Datagrams segments(const Datagrams& all, const Sender& sender, std::size_t first = 0, std::size_t size = 100) {
    Datagrams out;
    for (std::size_t n = 0; n < all.size(); ++n) {
        for (std::size_t at = 0; at < all[n].size(); at += size) {
            const std::array<std::size_t, 3> numbers{out.size(), n, 0};
            const std::size_t number = first + numbers.at(static_cast<std::size_t>(sender.numbering));
            const Bytes piece = Bytes(all[n]).subspan(at, std::min(size, all[n].size() - at));
            ByteVector& datagram = out.emplace_back();
            if (sender.format == Format::Transfer1) {
                append_little<4>(datagram, number << 8 | 0x11);
                datagram.insert(datagram.end(), {5, 0, all[n][13], 0});
                append_little<4>(datagram, at);
            } else {
                append_big<4>(datagram, number << 8 | 0x12);
                append_big<4>(datagram, (sender.numbering == Numbering::ByDatagram ? piece : Bytes(all[n])).size() / 4);
                append_big<4>(datagram, at / sender.unit << 16 | 5);
            }
            datagram.insert(datagram.end(), piece.begin(), piece.end());
        }
    }
    return out;
}

struct Received final : transport::StreamSink {
    Received(Format format, const Datagrams& datagrams, Ticks step = 1ms) {
        transport::Receiver receiver({.format = format}, *this);
        Ticks now{};
        for (const ByteVector& datagram : datagrams) receiver.push({.time = now += step}, datagram);
        receiver.finish();
        counts = receiver.counts();
    }
    void take(Bytes payload) override { all.emplace_back(payload.begin(), payload.end()); }
    void cut() override {}

    Datagrams all;
    transport::Counts counts;
};

Format format_of(std::span<const ByteVector> all) {
    return transport::format_of(std::vector<Bytes>(all.begin(), all.end()), {});
}

Datagrams twice(Datagrams all) {
    const Datagrams again = all;
    all.insert(all.end(), again.begin(), again.end());
    return all;
}

// In IRIG 218's short header.
Datagrams numbered_bits(unsigned first, unsigned end) {
    Datagrams all;
    for (unsigned n = first; n < end; ++n) {
        append_big<4>(all.emplace_back(), n & 0xFFFF);
        append_big<4>(all.back(), n);
    }
    return all;
}

TEST(Numbering, EveryKindGivesEveryPacketAcrossAWrap) {
    const Datagrams sent = packets(40);
    for (const Sender& sender : all_senders()) {
        // Format 2's number can make its first byte that of format 1 or 3.
        for (const std::size_t first : {0U, 0xFFFFF0U, 0x110000U, 0x030000U}) {
            const Datagrams datagrams = segments(sent, sender, first);
            EXPECT_EQ(format_of(datagrams), sender.format);
            const Received got(sender.format, datagrams);
            EXPECT_EQ(got.all, sent);
            EXPECT_EQ(got.counts.lost + got.counts.repeated + got.counts.junk + got.counts.incomplete_packets, 0);
            EXPECT_EQ(got.counts.loss_known, sender.numbering != Numbering::Stuck);
        }
    }
}

TEST(Numbering, TheFormatIsToldWithinALongPacket) {
    for (const Sender& sender : all_senders()) {
        const Datagrams datagrams = segments(packets(1, 4000), sender);
        EXPECT_EQ(format_of(std::span(datagrams).subspan(5, 8)), sender.format);
    }
}

TEST(Numbering, SegmentsOfAnySizeAndOfNothingButFillAreJoined) {
    for (const Sender& sender : numbered)
        EXPECT_EQ(Received(sender.format, segments(packets(3), sender, 0, 8)).all, packets(3));
    const Datagrams idle = packets(9, 372, true);
    for (const Sender& sender : all_senders()) EXPECT_EQ(Received(sender.format, segments(idle, sender)).all, idle);
    Datagrams unnumbered = segments(idle, stuck[0]);
    for (ByteVector& datagram : unnumbered) datagram[6] = 0;  // The packet's own sequence number.
    EXPECT_EQ(Received(Format::Transfer1, unnumbered).all, idle);
}

TEST(Numbering, RepeatsAreDroppedAtOnceOrLater) {
    const Datagrams sent = packets(40);
    for (const Sender& sender : all_senders()) {
        for (const std::size_t lag : {0U, 2U, 30U}) {
            const Datagrams once = segments(sent, sender);
            Datagrams both;
            for (std::size_t n = 0; n < once.size() + lag; ++n) {
                if (n < once.size()) both.push_back(once[n]);
                if (n >= lag) both.push_back(once[n - lag]);
            }
            const Received got(sender.format, both);
            EXPECT_EQ(got.all, sent);
            EXPECT_EQ(std::tuple(got.counts.repeated, got.counts.restarts), std::tuple(once.size(), 0));
        }
    }
}

TEST(Numbering, NeighboursThatChangePlacesCostNothing) {
    const Datagrams sent = packets(40);
    for (const Sender& sender : {numbered[0], numbered[1], numbered[2], numbered[3], stuck[0]}) {
        Datagrams datagrams = segments(sent, sender);
        for (std::size_t n = 9; n + 1 < datagrams.size(); n += 3) std::swap(datagrams[n], datagrams[n + 1]);
        EXPECT_EQ(Received(sender.format, datagrams).all, sent);
    }
}

TEST(Numbering, TheEndOfOnePacketIsNeverJoinedToTheStartOfAnother) {
    const Datagrams sent = packets(10);
    Datagrams rest = sent;
    rest.erase(rest.begin() + 4, rest.begin() + 6);
    for (const Sender& sender : {numbered[0], numbered[1], numbered[2], numbered[3], stuck[0]}) {
        Datagrams datagrams = segments(sent, sender);
        datagrams.erase(datagrams.begin() + 18, datagrams.begin() + 22);
        const Received got(sender.format, datagrams);
        EXPECT_EQ(got.all, rest);
        EXPECT_GT(got.counts.incomplete_packets, 0);
    }
}

TEST(Numbering, JoiningWithinAPacketIsNoLoss) {
    const Datagrams sent = packets(10);
    for (const Sender& sender : all_senders()) {
        const Datagrams datagrams = segments(sent, sender);
        const Received got(sender.format, {datagrams.begin() + 1, datagrams.end()});
        EXPECT_EQ(got.all, Datagrams(sent.begin() + 1, sent.end()));
        EXPECT_EQ(got.counts.incomplete_packets, 0);
    }
}

RC_GTEST_PROP(Numbering, WhateverIsLostOrOutOfOrderOnlyPacketsThatWereSentComeOut, ()) {
    const Sender sender = *rc::gen::element(numbered[0], numbered[1], numbered[2], numbered[3], stuck[0]);
    const Datagrams sent = packets(30);
    Datagrams datagrams = segments(sent, sender);
    for (const std::size_t event :
         *rc::gen::container<std::vector<std::size_t>>(rc::gen::inRange<std::size_t>(0, 999))) {
        // The first packets show how the sender numbers them.
        if (datagrams.size() < 20) break;
        const auto at = datagrams.begin() + static_cast<std::ptrdiff_t>(8 + event * 7 % (datagrams.size() - 12));
        event % 3 == 0 ? void(datagrams.erase(at)) : std::iter_swap(at, at + static_cast<std::ptrdiff_t>(event % 3));
    }
    for (const ByteVector& packet : Received(sender.format, datagrams).all)
        RC_ASSERT(std::ranges::count(sent, packet) == 1);
}

TEST(Restart, TheSameDataAgainIsNotTakenForRepeats) {
    for (const unsigned count : {40U, 300U, 3000U}) {
        for (const Ticks step : {Ticks(10us), Ticks(1ms)}) {
            const Received got(Format::Irig218Of2010, twice(numbered_bits(0, count)), step);
            EXPECT_EQ(std::tuple(got.all.size(), got.counts.restarts, got.counts.repeated),
                      std::tuple(2 * count, 1, 0));
        }
    }
    for (const Sender& sender : all_senders())
        EXPECT_EQ(Received(sender.format, twice(segments(packets(20), sender))).all, twice(packets(20)));
}

TEST(Restart, ItIsFollowedFromNumbersThatWeNeverSaw) {
    Datagrams datagrams = numbered_bits(100, 200);
    std::ranges::copy(numbered_bits(0, 300), std::back_inserter(datagrams));
    const Received got(Format::Irig218Of2010, datagrams);
    EXPECT_EQ(std::tuple(got.all.size(), got.counts.restarts, got.counts.too_late), std::tuple(400, 1, 0));
}

TEST(Restart, ABurstOfRepeatsFromTheMiddleIsNone) {
    Datagrams datagrams = numbered_bits(0, 200);
    std::ranges::copy(numbered_bits(100, 300), std::back_inserter(datagrams));
    const Received got(Format::Irig218Of2010, datagrams);
    EXPECT_EQ(std::tuple(got.all.size(), got.counts.restarts, got.counts.repeated), std::tuple(300, 0, 100));
}

TEST(Format3, AfterALossItGoesOnFromTheOffsetIfAPacketIsThere) {
    const ByteVector packet = packets(1)[0];
    const auto datagram = [&](const std::string& opening) {
        ByteVector bytes = from_hex(opening);
        bytes.insert(bytes.end(), packet.begin(), packet.end());
        return bytes;
    };
    const Datagrams datagrams{datagram("03000800 00000000"), datagram("03000A00 02000000 FFFF"),
                              datagram("03000A00 03000000 FFFF"), datagram("03000C00 05000000 FFFF")};
    EXPECT_EQ(Received(Format::Transfer3, datagrams).all,
              Datagrams({packet, packet, datagram("FFFF"), datagram("FFFF")}));
    for (const std::string offset : {"01", "02"})
        EXPECT_EQ(format_of(Datagrams{datagram("0300" + offset + "00 00000000 FFFF")}), Format::Transfer3);
}

TEST(PacketSender, NoSegmentHasUnder36BytesOfData) {
    struct Sent final : ByteSink {
        void write(Bytes bytes) override { all.emplace_back(bytes.begin(), bytes.end()); }
        Datagrams all;
    };
    for (std::size_t body = 1400; body < 3000; body += 4) {
        Sent sent;
        const Datagrams packet = packets(1, body);
        transport::PacketSender(sent).write(packet[0]);
        for (const ByteVector& datagram : sent.all)
            EXPECT_THAT(datagram.size(), testing::AllOf(testing::Ge(48), testing::Le(1472)));
        EXPECT_EQ(Received(Format::Transfer1, sent.all).all, packet);
    }
}

}  // namespace
}  // namespace rebus::test::numbering_test
