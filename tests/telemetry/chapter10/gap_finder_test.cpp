#include "telemetry/chapter10/packet_rig.h"

namespace rebus::test::gap_finder_test {
namespace {

using chapter10::DataType;
using mil1553::Gap;
using mil1553::GapCause;

constexpr Ticks start = 1h;

// Buses 1 and 2, each with a message every 10 ms, and so ten in a packet. Bus 2's are 1 ms later.
Messages steady(Ticks duration, Ticks from = start) {
    Messages all;
    for (Ticks time = from; time < from + duration; time += 10ms) {
        all.push_back(message("C2821 D1234 S2800/60", time, 1));
        all.push_back(message("C2821 D1234 S2800/60", time + 1ms, 2));
    }
    return all;
}

Gap gap_on(std::uint16_t bus, Ticks from, Ticks to, GapCause cause = GapCause::Packet) {
    return {.start = {0, start + from}, .end = start + to, .cause = cause, .bus = bus};
}

std::size_t bus_packet(const PacketList& file, std::uint16_t bus, std::size_t n) {
    return file.places_of(DataType::Mil1553, bus).at(n);
}

std::size_t missing_outside_gaps(const Messages& sent, const ReadBack& got) {
    std::set<std::pair<Ticks, mil1553::BusNumber>> listed;
    for (const mil1553::Message& one : got.messages) listed.insert({one.time, one.bus});
    return static_cast<std::size_t>(std::ranges::count_if(sent, [&](const mil1553::Message& one) {
        return !listed.contains({one.time, one.bus}) && std::ranges::none_of(got.gaps, [&](const Gap& gap) {
            return gap.touches_bus(one.bus) && gap.start.time <= one.time && one.time <= gap.end;
        });
    }));
}

// Drops every packet that starts within this stretch of a recording whose counter read 100 ms at `start`.
void drop_between(PacketList& file, Ticks from, Ticks to) {
    std::erase_if(file.packets, [&](const ByteVector& packet) {
        const Ticks time = chapter10::rtc_difference(chapter10::Header::parse(packet.data()).value().rtc, 0) - 100ms;
        return time >= from && time < to;
    });
}

TEST(GapFinder, AMissingPacketIsAGapOnItsBusAlone) {
    PacketList file = recorded(steady(1s));
    file.packets[bus_packet(file, 2, 3)].clear();
    EXPECT_THAT(ReadBack(file.bytes()).gaps, ElementsAre(gap_on(2, 291ms + Ticks(1), 401ms)));
}

TEST(GapFinder, ADamagedPacketsHeaderNarrowsTheGapOnASlowBus) {
    const std::string words = "C2821 D1234 S2800/60";
    PacketList file = recorded({message(words, start), message(words, start + 5s), message(words, start + 9s)});
    file.packets[bus_packet(file, 1, 1)][44] ^= 1;  // In its data word.
    const ReadBack got(file.bytes());
    EXPECT_THAT(got.gaps, ElementsAre(gap_on(1, 5s - 800us, 5100ms)));
    EXPECT_THAT(ReadBack(file.bytes(), {.mark_damaged = true}).gaps, IsEmpty());
}

TEST(GapFinder, AMalformedPacketLosesOnlyWhatFollowsItsLastMessage) {
    PacketList file = recorded(steady(1s));
    const std::size_t place = bus_packet(file, 1, 3);
    ByteVector body = file.body(place);
    body.resize(body.size() - 25);  // Its messages are 20 bytes long.
    file.replace_body(place, body);
    EXPECT_THAT(ReadBack(file.bytes()).gaps, ElementsAre(gap_on(1, 370ms + Ticks(1), 400ms)));
}

TEST(GapFinder, AnOverflowCoversItsPacketAndThePausesEitherSide) {
    PacketList file = recorded(steady(1s));
    ByteVector& packet = file.packets[bus_packet(file, 1, 3)];
    packet[14] |= 0x10;
    const auto header_sum = static_cast<std::uint16_t>(load_little<std::uint16_t>(&packet[22]) + 0x10);
    std::memcpy(&packet[22], &header_sum, 2);
    EXPECT_THAT(ReadBack(file.bytes()).gaps,
                ElementsAre(gap_on(1, 290ms + Ticks(1), 400ms, GapCause::RecorderOverflow)));
}

TEST(GapFinder, JunkPaddingRepeatsAndJoinsThatLoseNothingGiveNoGap) {
    PacketList file = recorded(steady(3s));
    const ByteVector whole = file.bytes();
    file.packets.insert(file.packets.begin() + 20, file.packets[19]);
    file.packets.insert(file.packets.begin() + 10, noise(500, 1));
    file.packets.insert(file.packets.begin() + 2, noise(500, 2));
    file.packets.insert(file.packets.begin(), noise(500, 3));
    file.packets.push_back(whole);
    file.packets.emplace_back(4096, std::uint8_t{0});
    EXPECT_THAT(ReadBack(file.bytes()).gaps, IsEmpty());
}

TEST(GapFinder, JunkThatSwallowsABusesLastPacketIsAGapInItsPlace) {
    Messages sent = steady(6s);
    std::erase_if(sent, [](const mil1553::Message& one) { return one.bus == 1 && one.time >= start + 1s; });
    PacketList file = recorded(sent);
    file.packets[bus_packet(file, 1, 9)][0] = 0;
    const ReadBack got(file.bytes());
    EXPECT_THAT(got.gaps, ElementsAre(gap_on(1, 890ms + Ticks(1), 1091ms)));
    EXPECT_EQ(got.late_gaps, 0U);
}

TEST(GapFinder, ARecordingThatIsCutShortEndsInAGapOnEachBus) {
    const Messages sent = steady(1s);
    PacketList file = recorded(sent);
    file.packets.pop_back();
    for (const std::size_t size : {std::size_t{100}, std::size_t{10}}) {
        file.packets.back().resize(size);
        const ReadBack got(file.bytes());
        EXPECT_EQ(got.gaps.size(), 2U);
        EXPECT_EQ(missing_outside_gaps(sent, got), 0U);
    }
}

TEST(GapFinder, TheGapsOfALongOutageComeInOrder) {
    for (const Ticks length : {Ticks(2s), Ticks(8s), Ticks(12s)}) {
        PacketList file = recorded(steady(15s));
        drop_between(file, 1500ms, 1500ms + length);
        const ReadBack got(file.bytes());
        EXPECT_THAT(got.gaps, ElementsAre(gap_on(1, 1490ms + Ticks(1), 1500ms + length),
                                          gap_on(2, 1491ms + Ticks(1), 1501ms + length)));
        EXPECT_EQ(got.late_gaps, 0U);
    }
}

TEST(GapFinder, ExactlyOneTurnOfTheSequenceNumbersDoesNotHideAnOutage) {
    const Messages sent = steady(27s);
    PacketList file = recorded(sent);
    const std::size_t first_lost = bus_packet(file, 1, 5);
    drop_between(file, 500ms, 26100ms);
    file.packets.insert(file.packets.begin() + static_cast<std::ptrdiff_t>(first_lost), noise(100, 1));
    const ReadBack got(file.bytes());
    EXPECT_EQ(got.counts.sequence_gaps, 0U);
    EXPECT_EQ(missing_outside_gaps(sent, got), 0U);
}

TEST(GapFinder, ALossAcrossAStepOfTheClockIsCoveredOnBothClocks) {
    Messages sent = steady(500ms);
    for (mil1553::Message one : steady(500ms, 1min)) {
        one.segment = 1;
        sent.push_back(one);
    }
    PacketList file = recorded(sent);
    const std::array lost{bus_packet(file, 1, 4), bus_packet(file, 1, 5)};
    for (const std::size_t place : lost) file.packets[place].clear();
    const ReadBack got(file.bytes());
    ASSERT_EQ(got.gaps.size(), 2U);
    EXPECT_EQ(std::pair(got.gaps[1].start, got.gaps[1].end), std::pair(Timestamp{1, 1min}, Ticks(1min + 100ms)));
    EXPECT_EQ(missing_outside_gaps(sent, got), 0U);
}

TEST(GapFinder, ALostDatagramIsNamedAsTheCause) {
    const PacketList file = recorded(steady(1s));
    Collector out;
    chapter10::BusReader buses({}, chapter10::Timeline({}, {}), out);
    chapter10::PacketReader packets(buses);
    for (std::size_t n = 0; n < file.packets.size(); ++n) {
        n == bus_packet(file, 2, 3) ? buses.note_break(GapCause::Datagram) : packets.push(file.packets[n]);
    }
    packets.finish();
    EXPECT_THAT(out.gaps, ElementsAre(gap_on(2, 291ms + Ticks(1), 401ms, GapCause::Datagram)));
}

RC_GTEST_PROP(GapFinder, CoversWhatDamageTookHoweverTheBlocksAreCut, (unsigned seed, bool mark_damaged)) {
    static const Messages sent = steady(3s);
    static const ByteVector whole = recorded(sent).bytes();
    constexpr std::size_t spared = 1500;  // The setup record, and each bus's first packet.
    ByteVector file = whole;
    std::mt19937 random(seed);
    for (int n = 0; n < 3; ++n) {
        const std::size_t size = 1 + random() % 700;
        const auto from = file.begin() + static_cast<std::ptrdiff_t>(spared + random() % (file.size() - 2 * spared));
        if (random() % 2 == 0) {
            file.erase(from, from + static_cast<std::ptrdiff_t>(size));
        } else {
            std::ranges::copy(noise(size, seed), from);
        }
    }
    const ReadBack got(file, {.mark_damaged = mark_damaged});
    // A damaged packet that is listed may have wrong stamps.
    RC_ASSERT(mark_damaged || missing_outside_gaps(sent, got) == 0U);
    RC_ASSERT(mark_damaged || got.late_gaps == 0U);
    RC_ASSERT(ReadBack(file, {.mark_damaged = mark_damaged}, any_cuts(3000)).gaps == got.gaps);
}

}  // namespace
}  // namespace rebus::test::gap_finder_test
